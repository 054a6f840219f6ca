"""Translation. English stands in the code, and is the key to each language's gettext catalog."""

from collections.abc import Iterable
from enum import Enum, StrEnum
from functools import cache, partial
from gettext import GNUTranslations, NullTranslations
from io import BytesIO
from pathlib import Path

import polib

from lzab.model.fault_detail import NO_DETAIL, FaultDetail
from lzab.model.field_io import FieldFault
from lzab.model.problems import ProblemText
from lzab.model.reasons import Alarm, AlarmKind, Cause, Reason


class Language(StrEnum):
    ENGLISH = "en"
    CZECH = "cs"


_language = Language.ENGLISH


def use_language(language: Language) -> None:
    """Qt's own dialogs and menus follow it too, once there is an application."""
    from PySide6.QtCore import QCoreApplication, QLibraryInfo, QTranslator  # texts need no Qt

    global _language
    _language = language
    if (app := QCoreApplication.instance()) is None:
        return
    translator = app.findChild(QTranslator) or QTranslator(app)
    if translator.objectName() != language:
        translator.setObjectName(language)
        app.removeTranslator(translator)
        folder = QLibraryInfo.path(QLibraryInfo.LibraryPath.TranslationsPath)
        if language is not Language.ENGLISH and translator.load(f"qtbase_{language}", folder):
            app.installTranslator(translator)


def current_language() -> Language:
    return _language


def catalog_path(language: Language) -> Path:
    return Path(__file__).with_name("locale") / language / "lzab.po"


@cache
def _translations(language: Language) -> NullTranslations:
    """The catalog is compiled in memory, so there is no .mo file that could be stale."""
    if language is Language.ENGLISH:
        return NullTranslations()
    source = catalog_path(language).read_text(encoding="utf-8")
    return GNUTranslations(BytesIO(polib.pofile(source).to_binary()))


def tr(text: str, context: str = "", /, **values: object) -> str:
    """The text in the current language, with its `{fields}` filled in.

    A context tells apart two uses of one English text. Both must be literals, so that
    scripts/update_translations.py can find them.
    """
    catalog = _translations(_language)
    return (catalog.pgettext(context, text) if context else catalog.gettext(text)).format(**values)


def enum_template(member: Enum, context: str) -> str:
    """The translation of its value. scripts/update_translations.py lists each enum's context."""
    return _translations(_language).pgettext(context, member.value)


def problem_text(text: str) -> str:
    """Any text but a ProblemText stays English."""
    if isinstance(text, ProblemText):
        return enum_template(text.problem, "problem").format(**text.values)
    return text


def cause_text(cause: Cause, other: str = "") -> str:
    return enum_template(cause, "cause").format(other)


def alarm_kind_text(kind: AlarmKind, detail: FaultDetail = NO_DETAIL) -> str:
    return detail.fill(enum_template(kind, "alarm"), partial(enum_template, context="exception"))


def reason_text(reason: Reason) -> str:
    return about(reason.element, cause_text(reason.cause, reason.other))


def reasons_text(reasons: Iterable[Reason]) -> str:
    return "; ".join(map(reason_text, reasons))


def alarm_text(alarm: Alarm) -> str:
    return about(alarm.element, alarm_kind_text(alarm.trouble, alarm.detail))


def fault_text(fault: FieldFault) -> str:
    return about(fault.name, alarm_kind_text(fault.trouble, fault.detail))


def about(element: str, text: str) -> str:
    # A Czech predicate would have to agree with the element's gender, so it stands apart.
    return tr("{element} {text}", "an element and its cause or alarm", element=element, text=text)
