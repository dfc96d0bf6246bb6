"""Cut the tables out of an article, saved as a web page or copied from a PDF, and hand them on as rows of cells."""
