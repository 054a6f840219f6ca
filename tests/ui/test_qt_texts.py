from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QDialogButtonBox, QFileDialog

from lzab.ui.i18n import Language, use_language


def test_qts_own_dialogs_follow_the_language(qtbot):
    def cancel_text(language):
        use_language(language)
        qtbot.addWidget(dialog := QFileDialog(options=QFileDialog.Option.DontUseNativeDialog))
        assert QKeySequence("Ctrl+Shift+Delete").toString() == "Ctrl+Shift+Del"
        button = dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Cancel)
        return button.text().replace("&", "")

    try:
        texts = [cancel_text(Language(code)) for code in ("cs", "en", "cs")]
    finally:
        use_language(Language.ENGLISH)
    assert texts == ["Zrušit", "Cancel", "Zrušit"]
