"""Put a page of HTML on paper or into a PDF file."""

from collections.abc import Callable

from PySide6.QtCore import QBuffer, Qt
from PySide6.QtGui import QPageSize, QPdfWriter, QTextDocument
from PySide6.QtPrintSupport import QPrintDialog
from PySide6.QtWidgets import QWidget


def html_document(html: str) -> QTextDocument:
    document = QTextDocument()
    document.setHtml(html)
    return document


def html_pdf_bytes(html: str) -> bytes:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    html_document(html).print_(writer)
    return bytes(buffer.data().data())


def ask_and_print(parent: QWidget, html: Callable[[], str]) -> None:
    """The page is made when the printer has been chosen."""
    dialog = QPrintDialog(parent)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.finished.connect(
        lambda go: html_document(html()).print_(dialog.printer()) if go else None
    )
    dialog.show()
