"""Texas Instruments IWR6843 and IWR1443 boards, over their two serial ports."""
