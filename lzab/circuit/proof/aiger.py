"""Binary AIGER, which outside model checkers such as ABC read."""

from lzab.circuit.proof.graph import ONE, GateGraph


def aiger_of(graph: GateGraph, bad: int, comment: str) -> bytes:
    """The only output is `bad`. What it does not depend on is left out."""
    needed: set[int] = set()
    waiting = [bad]
    while waiting:
        nodes = graph.cone(waiting, needed)
        needed.update(nodes)
        waiting = [graph.next[node] for node in nodes if node in graph.next]
    inputs = [node for node in graph.inputs if node in needed]
    latches = [node for node in graph.latches if node in needed]
    codes = {node: 2 * index for index, node in enumerate((*inputs, *latches), start=1)}
    last = 2 * len(codes)
    codes[ONE] = 1

    def code(literal: int) -> int:
        return codes[abs(literal)] ^ (literal < 0)

    gates = bytearray()
    for node, terms in graph.gates.items():
        if node in needed and terms:
            chain = code(terms[0])
            for term in terms[1:]:
                low, high = sorted((chain, code(term)))
                chain = last = last + 2
                gates += _packed(last - high) + _packed(high - low)
            codes[node] = chain
    ands = last // 2 - len(inputs) - len(latches)
    head = [f"aig {last // 2} {len(inputs)} {len(latches)} 1 {ands}"]
    head += [str(code(literal)) for literal in (*map(graph.next.__getitem__, latches), bad)]
    names = [f"i{index} {_word(graph.inputs[node])}" for index, node in enumerate(inputs)]
    names += [f"l{index} {_word(graph.latches[node])}" for index, node in enumerate(latches)]
    return _lines(head) + gates + _lines([*names, "o0 accident", "c", comment])


def _packed(number: int) -> bytes:
    """Seven bits to a byte, the lowest first."""
    packed = bytearray()
    while number > 0x7F:
        packed.append(number & 0x7F | 0x80)
        number >>= 7
    return bytes((*packed, number))


def _word(name: str) -> str:
    return "_".join(name.split())


def _lines(lines: list[str]) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode()
