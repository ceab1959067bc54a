"""A simplex with an explicit inverse, for masters that cuts have made dense."""
