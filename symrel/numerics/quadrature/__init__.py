"""The probability of failure in one or two variables, by quadrature to any number of digits."""
