"""The methods of Odan and Reis: a Fourier series, two nets, and their hybrids."""
