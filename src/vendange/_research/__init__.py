"""Instance families and the parametric study."""
