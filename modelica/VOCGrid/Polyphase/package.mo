within VOCGrid;
package Polyphase "Parts with any number of conductors, to be wired phase by phase"
  annotation (
    Documentation(info="<html>
<p>Each is a bank with a pair of pins for every conductor, and takes its values as arrays. Connect
the pins to those of a bus's plug, or to ground, for an element on some phases only, in wye or
in delta. An exported model of an unbalanced network is made of these.</p>
</html>"));
end Polyphase;
