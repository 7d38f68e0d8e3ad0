within VOCGrid.Functions;
function held "The rate of an integrator that stops at its bounds"
  input Real rate "Rate while it is free";
  input Real x "Its value";
  input Real least "Lower bound";
  input Real most "Upper bound";
  output Real y "The rate, which fades within the last millisecond before a bound";
algorithm
  y := min(max(rate, 1e3*(least - x)), 1e3*(most - x));
  annotation (Inline=true);
end held;
