"""What a model does, written three times: `step`, `net` and `processes`. It knows nothing of measures."""
