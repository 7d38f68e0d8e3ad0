within VOCGrid.Banks;
partial model Grouped "Conductors in groups of up to three, such as the phases of a line"
  extends Bank;
  parameter Integer next[n] = 1:n "The conductor that follows each, round its group";
  parameter Integer last[n] = 1:n "The conductor that each follows";
  annotation (
    Documentation(info="<html>
<p>A mutual value stands between a conductor and its next. In a group of two, each is the other's
next, so each takes half of their mutual value. A conductor on its own is its own next, and
has none.</p>
</html>"));
end Grouped;
