"""Tables, figures and computed sentences, as the notebooks show them. Needs the extra [book]."""
