within VOCGrid.Functions;
function atLeast "A value, or a floor if that is larger"
  input Real x "Value";
  input Real least "Floor";
  output Real y "The larger";
algorithm
  y := max(x, least);
  annotation (Inline=true);
end atLeast;
