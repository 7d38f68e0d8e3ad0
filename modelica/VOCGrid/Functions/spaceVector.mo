within VOCGrid.Functions;
function spaceVector "The space vector of three phases; of one, a vector that has its phasor as a mean"
  input Real x[:] "The value on each phase";
  output Real y[2] "Alpha and beta parts";
algorithm
  y := 2/size(x, 1)*{sum(x[j]*cos(Constants.lag[j]) for j in 1:size(x, 1)),
    sum(x[j]*sin(Constants.lag[j]) for j in 1:size(x, 1))};
  annotation (Inline=true);
end spaceVector;
