"""An event's refusals or hazards, which the journal has in English, in the current language."""

import re
from functools import lru_cache

from lzab.model.reasons import Cause, Reason
from lzab.ui.i18n import reason_text


def detail_text(detail: str) -> str:
    """What is not recognised stays English."""
    return "; ".join(
        reason_text(r) if (r := _reason(part)) else part for part in detail.split("; ")
    )


@lru_cache(maxsize=1024)
def _reason(text: str) -> Reason | None:
    """A place's name may have several words, so the shortest name that fits is taken."""
    fitting = []
    for cause in Cause:
        pattern = re.escape(cause.value).replace(re.escape("{}"), "(.*)")
        if found := re.fullmatch(rf"(.+?) {pattern}", text):
            fitting.append(Reason(found[1], cause, *found.groups()[1:]))
    return min(fitting, key=lambda reason: len(reason.element), default=None)
