"""One file format a module. Each parses text into a `Draft` and renders an instance as text."""
