within VOCGrid.Controllers;
partial model DistortedGrid "Stiff source with a negative sequence and harmonics"
  extends Grid(v_added={amplitude_now*(
    negative_sequence_now*cos(turned + negative_phase + Constants.lag[j])
    + harmonics*cos(orders*(turned - Constants.lag[j]))) for j in 1:phases});
  parameter Units.PerUnit negative_sequence(min=0) = 0 "Negative sequence, over the positive one";
  parameter Units.Angle negative_phase = 0 "Its lead on the positive one, in phase a";
  parameter Integer n(min=1) = 1 "Number of harmonics";
  parameter Units.PerUnit orders[n] = fill(5, n) "Order of each";
  parameter Units.PerUnit harmonics[n] = zeros(n) "Amplitude of each, over that of the fundamental";
  Real negative_sequence_now = negative_sequence "negative_sequence at each instant";
protected
  Units.Angle turned = angle + phase_now "Angle of the positive sequence";
  annotation (
    Documentation(info="<html>
<p>Every harmonic peaks with the fundamental of its phase. So on three phases the 5th is of
negative sequence, the 7th of positive, and the 3rd of zero sequence.</p>
</html>"));
end DistortedGrid;
