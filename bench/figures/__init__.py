"""Figures 4 to 13 of Pfister and Sason's paper, and one of ours."""
