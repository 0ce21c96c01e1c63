"""Small problems, solved by trying every plan that could matter."""
