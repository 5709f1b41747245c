"""Tables, their compiler, Saxon, the ledger and validation. It knows no format's name."""
