"""The only part of the engine that sees SCIP."""
