within VOCGrid.Functions;
function clip "A value within bounds"
  input Real x "Value";
  input Real least "Lower bound";
  input Real most "Upper bound";
  output Real y "The nearest value between them";
algorithm
  y := min(max(x, least), most);
  annotation (Inline=true);
end clip;
