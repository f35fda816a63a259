"""Steps that several estimators share."""
