"""Lexical access and rescoring with the articulatory model: files, training, evaluation."""
