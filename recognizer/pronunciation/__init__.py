"""Learns the weights of P and L from speech, by EM and by discriminative model combination."""
