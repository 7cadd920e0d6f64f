"""The part of joining that needs the books or the PDF renderer."""
