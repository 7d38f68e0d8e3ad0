within VOCGrid.Functions;
function times "Product of two complex numbers"
  input Real a[2] "Real and imaginary parts";
  input Real b[2] "Likewise";
  output Real y[2] "The product";
algorithm
  y := {a[1]*b[1] - a[2]*b[2], a[1]*b[2] + a[2]*b[1]};
  annotation (Inline=true);
end times;
