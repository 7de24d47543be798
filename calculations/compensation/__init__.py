"""Methods that turn a case into each party's compensation and contribution."""
