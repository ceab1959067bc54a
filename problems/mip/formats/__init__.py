"""The file formats of models, decompositions and solutions."""
