"""Text, tables, workbooks, clock times and pictures: what the files of all problems share."""
