"""Who may do what: the users, the keys and the certificates, and the files that keep them."""
