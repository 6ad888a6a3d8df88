{% extends "st/base.st" %}
{% from "st/macros.st" import REAL, vector, beyond, each, multiply, increment %}

{# Sets Refusal to 1 if some value is not finite, to 2 if one is too large, and otherwise to 0. #}
{% macro check_values(values, count) %}
Refusal := 0;
FOR I := 0 TO {{ count - 1 }} DO
  IF {{ beyond(values ~ "[I]", "Largest") }} THEN
    Refusal := 1;
    EXIT;
  ELSIF ABS({{ values }}[I]) > LargestReading THEN
    Refusal := 2;
  END_IF;
END_FOR;
{%- endmacro %}

{# Sets Turns to the whole number of periods nearest to a value, or sets Lost. #}
{% macro count_turns(value, period) %}
Turns := 0.0;
Part := Half * {{ period }};
IF {{ beyond(value, "Part") }} THEN
  Part := {{ value }} / {{ period }};
  IF NOT (ABS(Part) < 4.0 * MaxTurns) THEN
    Lost := TRUE;
  ELSE
    Part := Part + SEL(Part < 0.0, Half, -Half);
    WholeTurns := TRUNC(Part);
    Turns := DINT_TO_{{ REAL }}(WholeTurns);
  END_IF;
END_IF;
{%- endmacro %}

{% macro wrap(value) %}
IF YPeriod[I] > 0.0 THEN
  {{ count_turns(value, "YPeriod[I]") | indent(2) }}
  {{ value }} := {{ value }} - Turns * YPeriod[I];
END_IF;
{%- endmacro %}

{# Adds Part to an entry of the estimate by Kahan's summation. #}
{% macro add_compensated(index) %}
Sum := Estimate[{{ index }}] + Part;
Added := Sum - Estimate[{{ index }}];
Excess[{{ index }}] := Added - Part;
Estimate[{{ index }}] := Sum;
{%- endmacro %}

{% block banner %}{% include "regulator.txt" %}{% endblock %}

{% block interface %}
VAR_INPUT
  Enable : BOOL; (* TRUE: take one step. FALSE: as Reset *)
  Reset : BOOL; (* TRUE: take no step, and forget the estimate, the set points and the mode *)
  Y : {{ vector(p) }}; (* the readings now *)
  YMissing : {{ vector(p, "BOOL") }}; (* TRUE: leave that reading out, as when it is NaN or out of range *)
{% if track %}
  SetPoint : {{ vector(track | length) }};
  UseSetPoint : BOOL := TRUE; (* FALSE: keep the last set points, or at the start take the readings *)
{% endif %}
  Manual : BOOL; (* TRUE: give UManual, within the limits. The return to FALSE has no bump *)
  UManual : {{ vector(m) }};
  UApplied : {{ vector(m) }}; (* the input that has acted since the last call; the start always reads it *)
  UseApplied : BOOL; (* TRUE: read UApplied in later steps too, in place of the last U *)
END_VAR

VAR_OUTPUT
  U : {{ vector(m) }}; (* the input; the one last applied, unless Valid *)
  Valid : BOOL; (* this call took a step *)
  Saturated : BOOL; (* a limit cut the input *)
  Started : BOOL; (* this step started the estimate: the first does, and one after an overflow *)
  InManual : BOOL;
  AnyMissing : BOOL; (* this call left a reading out *)
  Missing : {{ vector(p, "DINT") }}; (* for how many steps in a row each reading has been left out *)
  InputRejected : BOOL; (* SetPoint, UManual or UApplied is NaN or too large, and was ignored *)
  Alarm : BOOL; (* some sensor's innovations are larger than the problem's balls allow *)
  MeanSquare : {{ vector(p) }}; (* of each innovation, over about 128 readings *)
  Load : {{ vector(d) }}; (* the estimated load on each channel; 0.0 unless Valid *)
  Error : BOOL; (* no step was taken, for the reason in ErrorID *)
  ErrorID : INT; (* the start failed. 1: UApplied is NaN or infinite. 2: overflow. 8: a reading is missing *)
END_VAR
{% endblock %}

{% block constants %}
  Fade : {{ REAL }} := {{ fade }};
  Epsilon : {{ REAL }} := {{ epsilon }};
  MonitorWeight : {{ REAL }} := 0.0078125; (* of the newest squared innovation: 1 / 128 *)
{% if wrapping %}
  Half : {{ REAL }} := 0.5;
  MaxTurns : {{ REAL }} := {{ max_turns }}.0; (* how many periods from YRef a reading or a set point may lie *)
{% endif %}
{% endblock %}

{% block variables %}
  LargestReading : {{ REAL }}; (* no reading, input or set point within this can overflow a step *)
  Engaged : BOOL; (* a step has been taken since the last reset *)
  Running : BOOL; (* there is an estimate *)
  Estimate, Excess : {{ vector(n + d) }}; (* x - x_ref and then the load; what rounding has added *)
  LastU : {{ vector(m) }}; (* the input applied after the last step *)
{% if delay %}
  Pending : {{ vector(delay * m) }}; (* those before it, less URef, oldest first *)
{% endif %}
{% if track %}
  SetPointKnown : BOOL;
  Wanted, Target : {{ vector(track | length) }}; (* the set points, and the same less YRef *)
{% endif %}
  Returning, Fading : BOOL; (* the way back from manual mode: its first step, and the later ones *)
  ManualU, Gap : {{ vector(m) }};
  Share : {{ REAL }}; (* of Gap, that is left *)
  Acting : {{ vector(m) }};
  Change, Predicted : {{ vector(n) }};
  LoadChange : {{ vector(d) }};
  Innovation : {{ vector(p) }};
{% if wrapping %}
  Angle : {{ vector(1) }};
  Expected : {{ vector(p) }};
  Turns : {{ REAL }};
  WholeTurns : DINT;
{% endif %}
  Stepping, Lost : BOOL;
  Refusal : INT;
  Sum, Part, Added : {{ REAL }};
{% endblock %}

{% block prepare %}
  LargestReading := {{ largest_reading }};
{% endblock %}

{% block body %}
Valid := FALSE;
Saturated := FALSE;
Started := FALSE;
AnyMissing := FALSE;
InputRejected := FALSE;
ErrorID := 0;
Stepping := Enable AND NOT Reset;

IF NOT Stepping THEN
  Engaged := FALSE;
  Running := FALSE;
{% if track %}
  SetPointKnown := FALSE;
{% endif %}
  InManual := FALSE;
  Returning := FALSE;
  Fading := FALSE;
  FOR I := 0 TO {{ p - 1 }} DO
    Missing[I] := 0;
    MeanSquare[I] := 0.0;
  END_FOR;
END_IF;

(* The caller's values. Nothing is computed from one that is not finite. *)
IF UseApplied OR NOT Engaged THEN
  {{ check_values("UApplied", m) | indent(2) }}
  InputRejected := Refusal <> 0;
  IF Refusal = 0 THEN
    {{ each(m, "LastU[I] := UApplied[I];") | indent(4) }}
  ELSIF Stepping AND NOT Engaged THEN
    ErrorID := Refusal;
    Stepping := FALSE;
  END_IF;
END_IF;
{% if track %}

IF Stepping AND UseSetPoint THEN
  {{ check_values("SetPoint", track | length) | indent(2) }}
{% for output in track %}
{% if output in wrapping %}
  IF Refusal = 0 THEN
    Part := SetPoint[{{ loop.index0 }}] - YRef[{{ output }}];
    IF ABS(Part) > MaxTurns * YPeriod[{{ output }}] THEN
      Refusal := 2;
    END_IF;
  END_IF;
{% endif %}
{% endfor %}
  InputRejected := InputRejected OR (Refusal <> 0);
  IF Refusal = 0 THEN
    {{ each(track | length, "Wanted[I] := SetPoint[I];") | indent(4) }}
    SetPointKnown := TRUE;
  END_IF;
END_IF;
{% endif %}

IF Stepping AND Manual THEN
  {{ check_values("UManual", m) | indent(2) }}
  InputRejected := InputRejected OR (Refusal <> 0);
  IF Refusal = 0 THEN
    {{ each(m, "ManualU[I] := UManual[I];") | indent(4) }}
    InManual := TRUE;
  END_IF;
ELSIF InManual AND NOT Manual THEN
  InManual := FALSE;
  Returning := TRUE;
END_IF;

IF Stepping THEN
  FOR I := 0 TO {{ p - 1 }} DO
    Lost := YMissing[I];
    IF NOT Lost THEN
{% if ranged %}
      Lost := NOT (Y[I] >= YMin[I]) OR NOT (Y[I] <= YMax[I]);
{% else %}
      Lost := {{ beyond("Y[I]", "LargestReading") }};
{% endif %}
    END_IF;
    IF Lost THEN
      AnyMissing := TRUE;
      {{ increment("Missing[I]") | indent(6) }}
    ELSE
      Missing[I] := 0;
    END_IF;
  END_FOR;
END_IF;
Lost := NOT Running;

(* Predict the state, and compare the readings with it. *)
IF Stepping AND NOT Lost THEN
{% if delay %}
  {{ each(m, "Acting[I] := Pending[I];") | indent(2) }}
{% if delay > 1 %}
  {{ each((delay - 1) * m, "Pending[I] := Pending[" ~ m ~ " + I];") | indent(2) }}
{% endif %}
  {{ each(m, "Pending[" ~ (delay - 1) * m ~ " + I] := LastU[I] - URef[I];") | indent(2) }}
{% else %}
  {{ each(m, "Acting[I] := LastU[I] - URef[I];") | indent(2) }}
{% endif %}
  {{ multiply(products.model_a, "Change", "Estimate") | indent(2) }}
  {{ multiply(products.model_b, "Change", "Acting") | indent(2) }}
  FOR I := 0 TO {{ n - 1 }} DO
    Change[I] := Change[I] - Excess[I];
    Predicted[I] := Estimate[I] + Change[I];
  END_FOR;
  {{ multiply(products.model_c, "Innovation", "Predicted") | indent(2) }}
  Sum := 0.0;
  FOR I := 0 TO {{ p - 1 }} DO
    IF Missing[I] > 0 THEN
      Innovation[I] := 0.0;
    ELSE
      Part := Y[I] - YRef[I];
      Innovation[I] := Part - Innovation[I];
{% if wrapping %}
      {{ wrap("Innovation[I]") | indent(6) }}
{% endif %}
      MeanSquare[I] := MeanSquare[I] + (Innovation[I] * Innovation[I] - MeanSquare[I]) * MonitorWeight;
      Sum := Sum + MeanSquare[I];
    END_IF;
  END_FOR;
  Lost := Lost OR NOT (Sum <= Largest);
END_IF;

(* The prediction and its correction go into the estimate in one sum, with Kahan's compensation. *)
IF Stepping AND NOT Lost THEN
  {{ multiply(products.gain_l_state, "Change", "Innovation") | indent(2) }}
  FOR I := 0 TO {{ n - 1 }} DO
    Part := Change[I];
    {{ add_compensated("I") | indent(4) }}
  END_FOR;
  {{ multiply(products.gain_l_load, "LoadChange", "Innovation") | indent(2) }}
  FOR I := {{ n }} TO {{ n + d - 1 }} DO
    Part := LoadChange[I - {{ n }}] - Excess[I];
    {{ add_compensated("I") | indent(4) }}
  END_FOR;
{% for output in wrapping %}

  (* Whole turns of output {{ output }} come off the state, so that it keeps its precision. *)
  {{ multiply(products["output_" ~ output], "Angle", "Estimate") | indent(2) }}
  {{ count_turns("Angle[0]", "YPeriod[" ~ output ~ "]") | indent(2) }}
  {{ each(n, "Estimate[I] := Estimate[I] - Turns * Turn[" ~ output * n ~ " + I];") | indent(2) }}
{% endfor %}
END_IF;

(* The law. If there is no estimate, or it overflows, this reading starts one: so it runs twice at most. *)
WHILE Stepping AND NOT Valid DO
  IF Lost THEN
    Running := FALSE;
    {{ each(p, "MeanSquare[I] := 0.0;") | indent(4) }}
    IF AnyMissing THEN
      ErrorID := 8;
      EXIT;
    ELSIF Started THEN
      ErrorID := 2;
      EXIT;
    END_IF;
    Started := TRUE;
    Lost := FALSE;
{% if track %}
    IF NOT SetPointKnown THEN
{% for output in track %}
      Wanted[{{ loop.index0 }}] := Y[{{ output }}];
{% endfor %}
      SetPointKnown := TRUE;
    END_IF;
{% endif %}

    (* The steady state that best explains this reading and the last input. *)
    {{ each(m, "Acting[I] := LastU[I] - URef[I];") | indent(4) }}
{% if delay %}
    {{ each(delay * m, "Pending[I] := Acting[I MOD " ~ m ~ "];") | indent(4) }}
{% endif %}
    FOR I := 0 TO {{ p - 1 }} DO
      Innovation[I] := Y[I] - YRef[I];
{% if wrapping %}
      {{ wrap("Innovation[I]") | indent(6) }}
{% endif %}
    END_FOR;
{% if wrapping %}
    (* An output that wraps goes into the turn that the other readings point to. *)
    {{ multiply(products.start_expected, "Expected", "Innovation") | indent(4) }}
{% for output in wrapping %}
    Sum := Innovation[{{ output }}] - Expected[{{ output }}];
    {{ count_turns("Sum", "YPeriod[" ~ output ~ "]") | indent(4) }}
    Innovation[{{ output }}] := Innovation[{{ output }}] - Turns * YPeriod[{{ output }}];
{% endfor %}
{% endif %}
    {{ multiply(products.start_y, "Estimate", "Innovation") | indent(4) }}
    {{ multiply(products.start_u, "Estimate", "Acting") | indent(4) }}
    FOR I := 0 TO {{ n + d - 1 }} DO
      Estimate[I] := Estimate[I] + StartOffset[I];
      Excess[I] := 0.0;
    END_FOR;
  END_IF;

  {{ multiply(products.gain_k, "U", "Estimate") | indent(2) }}
{% if delay %}
  {{ multiply(products.gain_pending, "U", "Pending") | indent(2) }}
{% endif %}
{% for output in track %}
  Target[{{ loop.index0 }}] := Wanted[{{ loop.index0 }}] - YRef[{{ output }}];
{% if output in wrapping %}
  (* Of the set points a whole number of periods apart, the nearest is meant. *)
  {{ multiply(products["output_" ~ output], "Angle", "Estimate") | indent(2) }}
  Sum := Target[{{ loop.index0 }}] - Angle[0];
  {{ count_turns("Sum", "YPeriod[" ~ output ~ "]") | indent(2) }}
  Target[{{ loop.index0 }}] := Target[{{ loop.index0 }}] - Turns * YPeriod[{{ output }}];
{% endif %}
{% endfor %}
{% if track %}
  {{ multiply(products.gain_g, "U", "Target") | indent(2) }}
{% endif %}
  FOR I := 0 TO {{ m - 1 }} DO
    U[I] := U[I] + URef[I];
    IF {{ beyond("U[I]", "Largest") }} THEN
      Lost := TRUE;
      EXIT;
    END_IF;
  END_FOR;
  Valid := NOT Lost;
END_WHILE;

IF Valid THEN
  Engaged := TRUE;
  Running := TRUE;
  IF InManual THEN
    {{ each(m, "U[I] := ManualU[I];") | indent(4) }}
  ELSIF Returning THEN
    FOR I := 0 TO {{ m - 1 }} DO
      Gap[I] := LastU[I] - U[I];
      U[I] := LastU[I];
    END_FOR;
    Share := 1.0;
    Returning := FALSE;
    Fading := TRUE;
  ELSIF Fading THEN
    Share := Share * Fade;
    Fading := Share >= Epsilon;
    IF Fading THEN
      {{ each(m, "U[I] := U[I] + Share * Gap[I];") | indent(6) }}
    END_IF;
  END_IF;

  FOR I := 0 TO {{ m - 1 }} DO
{% if rate_limited %}
    Part := U[I] - LastU[I];
    IF ABS(Part) > DuMax[I] THEN
      U[I] := LastU[I] + SEL(Part < 0.0, DuMax[I], -DuMax[I]);
      Saturated := TRUE;
    END_IF;
{% endif %}
{% if limited %}
    Saturated := Saturated OR (U[I] < UMin[I]) OR (U[I] > UMax[I]);
    U[I] := LIMIT(UMin[I], U[I], UMax[I]);
{% endif %}
    LastU[I] := U[I];
  END_FOR;
  {{ each(d, "Load[I] := Estimate[" ~ n ~ " + I];") | indent(2) }}
ELSE
  Started := FALSE;
  {{ each(m, "U[I] := LIMIT(UMin[I], LastU[I], UMax[I]);" if limited else "U[I] := LastU[I];") | indent(2) }}
  {{ each(d, "Load[I] := 0.0;") | indent(2) }}
END_IF;

Error := ErrorID <> 0;
Alarm := FALSE;
{{ each(p, "Alarm := Alarm OR (MeanSquare[I] > AlarmLevel[I]);") }}
{% endblock %}

{% block test_variables %}
  BadInput : BOOL; (* the runtime refused one of this period's values *)
{% endblock %}

{% block perform %}
(* The block takes a whole period in one call, so most calls of the trace only set its inputs. *)
IF ((Operation = CallInit) OR (Operation = CallReset)) AND (WantedStatus = 0) THEN
  {{ each(m, "Subject.UApplied[I] := Arguments[I];") | indent(2) }}
  Subject(Reset := TRUE, Manual := FALSE);
  Comparing := TRUE;
{% if track %}
ELSIF Operation = CallTrack THEN
  {{ each(track | length, "Subject.SetPoint[I] := Arguments[I];") | indent(2) }}
  Subject.UseSetPoint := TRUE;
  BadInput := BadInput OR (WantedStatus <> 0);
{% endif %}
ELSIF Operation = CallApplied THEN
  {{ each(m, "Subject.UApplied[I] := Arguments[I];") | indent(2) }}
  Subject.UseApplied := TRUE;
  BadInput := BadInput OR (WantedStatus <> 0);
ELSIF Operation = CallManual THEN
  {{ each(m, "Subject.UManual[I] := Arguments[I];") | indent(2) }}
  Subject.Manual := TRUE;
  BadInput := BadInput OR (WantedStatus <> 0);
ELSIF Operation = CallAutomatic THEN
  Subject.Manual := FALSE;
ELSIF Operation = CallStep THEN
  FOR I := 0 TO {{ p - 1 }} DO
    (* In every other call, a reading that must be left out is flagged in place of its value. *)
    Subject.YMissing[I] := (Row MOD 2 = 0) AND (TraceIntegers[Row * {{ 3 + trace.counts }} + 8 + I] > 0);
    IF NOT Subject.YMissing[I] THEN
      Subject.Y[I] := Arguments[I];
    END_IF;
  END_FOR;
  Subject(Reset := FALSE, Enable := TRUE);
  Differs := (Subject.InputRejected <> BadInput) OR (Subject.Error = Subject.Valid);
  Comparing := TRUE;
END_IF;

IF Comparing THEN
{% if track %}
  Subject.UseSetPoint := FALSE;
{% endif %}
  Subject.UseApplied := FALSE;
  Subject.Manual := Subject.InManual;
  BadInput := FALSE;
  Status := INT_TO_DINT(Subject.ErrorID);
  Counts[0] := BOOL_TO_DINT(Subject.Saturated);
  Counts[1] := BOOL_TO_DINT(Subject.AnyMissing AND Subject.Valid);
  Counts[2] := BOOL_TO_DINT(Subject.Started);
  Counts[3] := BOOL_TO_DINT(Subject.InManual);
  Counts[4] := BOOL_TO_DINT(Subject.Alarm);
  FOR I := 0 TO {{ p - 1 }} DO
    Counts[5 + I] := Subject.Missing[I];
    Results[{{ m + d }} + I] := Subject.MeanSquare[I];
  END_FOR;
  IF Subject.Valid THEN
    {{ each(m, "Results[I] := Subject.U[I];") | indent(4) }}
  END_IF;
  {{ each(d, "Results[" ~ m ~ " + I] := Subject.Load[I];") | indent(2) }}
END_IF;
{% endblock %}
