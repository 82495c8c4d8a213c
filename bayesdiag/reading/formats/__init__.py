"""The readers of the file formats: text, workbooks, HTML, SPSS, Stata, SAS and Parquet."""
