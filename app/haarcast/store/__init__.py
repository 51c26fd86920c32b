"""Tables, queries and the stored format of parameters and state."""
