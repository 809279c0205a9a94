"""The numerical example of Spiller, Isbono and Schitz, run on the shipped formulas."""
