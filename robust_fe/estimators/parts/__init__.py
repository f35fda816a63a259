"""Steps of estimators that work on a whole panel."""
