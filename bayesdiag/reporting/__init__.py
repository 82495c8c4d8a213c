"""This package presents results to people: as text, as an HTML page or as a Word document.

`api.report` runs several analyses and gathers them in a `contents.ReportContents`. The modules of
`sections` supply each analysis's sentences, tables and figures, `document` puts them in order, and
`html_page` or `manuscript` lays them out.
"""
