"""Analogue CW Doppler modules, read through an SPI ADC."""
