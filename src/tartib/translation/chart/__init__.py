"""Translating with elementary trees: lexicalised rules and a chart decoder."""
