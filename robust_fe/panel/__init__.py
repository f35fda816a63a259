"""`Panel`, the checked arrays that estimators see, and how a sample becomes one."""
