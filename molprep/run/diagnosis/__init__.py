"""Why a model has no answer."""
