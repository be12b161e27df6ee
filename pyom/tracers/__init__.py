"""Advection and lateral diffusion of any number of tracers, on either staggering."""
