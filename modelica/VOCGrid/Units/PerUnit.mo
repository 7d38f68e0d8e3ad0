within VOCGrid.Units;
type PerUnit = Real(final unit="1") "A value over its base, or a plain ratio";
