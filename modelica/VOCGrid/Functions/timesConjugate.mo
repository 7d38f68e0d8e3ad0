within VOCGrid.Functions;
function timesConjugate "Product of a and the conjugate of b, which turns a back by the angle of b"
  input Real a[2] "Real and imaginary parts";
  input Real b[2] "Likewise";
  output Real y[2] "The product";
algorithm
  y := {a[1]*b[1] + a[2]*b[2], a[2]*b[1] - a[1]*b[2]};
  annotation (Inline=true);
end timesConjugate;
