from lzab.field.ports.fault_log import LINE_PERIOD_MS, LINES_AT_ONCE, FaultLog
from lzab.model.field_io import ModuleReading

LOST, BACK = (ModuleReading("module 1", online) for online in (False, True))


def test_a_flapping_module_prints_few_lines_and_the_last_is_true(caplog):
    log = FaultLog()
    log.note([BACK], 0)
    for now_ms in range(100):
        log.note([LOST, BACK], now_ms)
    log.note([LOST, ModuleReading("module 2", False)], 100)
    pair = ["module 1 does not answer", "module 1 works again"]
    assert caplog.messages == [*pair * (LINES_AT_ONCE // 2), "module 2 does not answer"]
    caplog.clear()
    for now_ms in range(200, 5 * LINE_PERIOD_MS, 1000):
        log.note([], now_ms)
    assert caplog.messages == ["module 1 does not answer (lines left out: 194)"]
