within VOCGrid.Functions;
function ifAbove "One of two values, as a third is above a threshold or not"
  input Real x "Value that decides";
  input Real threshold "Threshold";
  input Real yes "Result if x is above it";
  input Real no "Result otherwise";
  output Real y "The one chosen";
algorithm
  y := if noEvent(x > threshold) then yes else no;
  annotation (Inline=true);
end ifAbove;
