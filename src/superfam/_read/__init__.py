"""The one reader of the files that users give: sequences, alignments, sheets and configs."""
