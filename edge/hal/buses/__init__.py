"""The Raspberry Pi's SPI bus and pins. Their libraries are imported only when they are used."""
