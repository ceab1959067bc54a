"""The model, the plug-in interfaces and the results: what every other layer stands on."""
