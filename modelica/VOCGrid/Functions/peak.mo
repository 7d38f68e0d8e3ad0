within VOCGrid.Functions;
function peak "A bound on all phases: the size of their space vector and of their zero sequence"
  input Real x[:] "The value on each phase";
  output Real y "The bound";
algorithm
  y := sqrt(max(2/3*(x*x - sum(x)^2/size(x, 1)), 1e-12)) + abs(sum(x))/size(x, 1);
  annotation (Inline=true);
end peak;
