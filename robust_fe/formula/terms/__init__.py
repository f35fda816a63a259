"""Terms with a notation of their own: lags, event dummies and absorbed effects."""
