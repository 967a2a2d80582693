"""Compound sums and ruin probabilities by Fourier inversion, on lattices that size themselves.

payment, count   what is summed, and how many
sums             the likeliest sums of a payment's atoms
jumps            the atoms of the sum, which are kept out of the transform and added back exactly
periodicity      bunching of the sum that a coarse lattice would miss
bounds           where the sum lies, before anything is inverted
window           one lattice: transforms onto it, and a function with its error read from it
tilting          a window weighted towards a rare point
curve            a falling probability with an error, and its inverse
adaptive         a curve on as many windows as the points asked of it need
total            P(S > x) as such a curve, and `measures` for its VaR and TVaR
"""
