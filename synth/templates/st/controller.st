{% extends "st/base.st" %}
{% from "st/macros.st" import REAL, vector, beyond, each, multiply, increment %}

{% macro add_sample(mean, excess, samples) %}
IF {{ samples }} < Horizon THEN
  {{ samples }} := {{ samples }} + 1;
END_IF;
Weight := DINT_TO_{{ REAL }}({{ samples }});
Weight := One / Weight;
FOR I := 0 TO {{ d - 1 }} DO
  (* Kahan's summation. *)
  Change := (Sample[I] - {{ mean }}[I]) * Weight - {{ excess }}[I];
  Sum := {{ mean }}[I] + Change;
  Part := Sum - {{ mean }}[I];
  {{ excess }}[I] := Part - Change;
  {{ mean }}[I] := Sum;
END_FOR;
{%- endmacro %}

{% block banner %}{% include "controller.txt" %}{% endblock %}

{% block interface %}
VAR_INPUT
  Enable : BOOL; (* TRUE: take one step. FALSE: pause, keeping what is learned *)
  Reset : BOOL; (* TRUE: back to step 0, with nothing learned; overrides Enable *)
  Skip : BOOL; (* TRUE, with Enable: let this period pass without a step, because X is missing *)
  X : {{ vector(n) }}; (* the state now *)
  W : {{ vector(d) }}; (* the disturbance that acted since the last call *)
  WValid : BOOL := TRUE; (* FALSE: W was not measured in this period *)
  FromStates : BOOL; (* TRUE: ignore W, and recover it from the states *)
  UApplied : {{ vector(m) }}; (* the input that really acted since the last call *)
  UseApplied : BOOL; (* TRUE: recover W with UApplied, not with the last U *)
  SampleBound : {{ vector(d) }}; (* a larger W is not learned from; 0.0 sets no bound *)
END_VAR

VAR_OUTPUT
  U : {{ vector(m) }}; (* the input; the operating point, within the limits, unless Valid *)
  Valid : BOOL; (* this call took a step *)
  Saturated : BOOL; (* a limit cut the input *)
  SampleRejected : BOOL; (* W or UApplied is not finite, or W is beyond its bound; the call went on *)
  Done : BOOL; (* the horizon is over, and no step was taken; Reset starts again *)
  Error : BOOL; (* no step was taken, for the reason in ErrorID *)
  ErrorID : INT; (* 1: X is NaN or infinite. 2: overflow. 5: W must be measured. 7: SampleBound < 0.0 *)
  Steps : DINT; (* since the last reset *)
  Samples : DINT; (* in the mean *)
  Mean : {{ vector(d) }};
  Rejected : DINT; (* samples beyond their bound, since the last reset *)
END_VAR
{% endblock %}

{% block constants %}
  One : {{ REAL }} := 1.0;
  Horizon : DINT := {{ horizon }};
{% endblock %}

{% block variables %}
  LargestSample : {{ REAL }}; (* no sample within this can overflow the mean *)
  Pending : BOOL; (* the period since the last call can still give a measured sample *)
  Excess : {{ vector(d) }}; (* what rounding has added to Mean *)
{% if recovery %}
  Recoverable : BOOL; (* the last call took a step, so Drift and LastInput belong to it *)
  Drift : {{ vector(d) }};
  LastInput : {{ vector(m) }};
{% endif %}
  Deviation : {{ vector(n) }};
  Feedback : {{ vector(m) }};
  Bound, Sample, NextMean, NextExcess, Offset, Estimate : {{ vector(d) }};
{% if compact %}
  Modes : {{ vector(d) }};
{% endif %}
  Stepping, Beyond, Forget : BOOL;
  NextSamples, Stage : DINT;
  Sum, Part, Change, Weight : {{ REAL }};
{% endblock %}

{% block prepare %}
  LargestSample := {{ largest_sample }};
{% endblock %}

{% block body %}
Valid := FALSE;
Saturated := FALSE;
SampleRejected := FALSE;
Beyond := FALSE;
Forget := Reset;
ErrorID := 0;
Stepping := Enable AND NOT Reset;

IF Reset THEN
  Steps := 0;
  Rejected := 0;
  Done := FALSE;
END_IF;

IF Stepping THEN
  FOR I := 0 TO {{ d - 1 }} DO
    Bound[I] := LargestSample;
    IF NOT (SampleBound[I] >= 0.0) THEN
      ErrorID := 7;
      EXIT;
    ELSIF (SampleBound[I] > 0.0) AND (SampleBound[I] < LargestSample) THEN
      Bound[I] := SampleBound[I];
    END_IF;
  END_FOR;
{% if not recovery %}
  IF FromStates THEN
    ErrorID := 5;
  END_IF;
{% endif %}
  Stepping := ErrorID = 0;
END_IF;
Pending := Pending AND Stepping;

(* A measured disturbance is learned from, whatever becomes of this period's step. *)
IF Pending AND WValid AND NOT FromStates THEN
  FOR I := 0 TO {{ d - 1 }} DO
    IF {{ beyond("W[I]", "Largest") }} THEN
      SampleRejected := TRUE;
      Beyond := FALSE;
      EXIT;
    END_IF;
    Beyond := Beyond OR (ABS(W[I]) > Bound[I]);
    Sample[I] := W[I];
  END_FOR;
  IF NOT Beyond AND NOT SampleRejected THEN
    {{ add_sample("Mean", "Excess", "Samples") | indent(4) }}
    Pending := FALSE;
  END_IF;
END_IF;

{% if not stationary %}
IF Stepping AND (Steps >= Horizon) THEN
  Done := TRUE;
  Stepping := FALSE;
END_IF;
{% endif %}
IF Stepping AND Skip THEN
  {{ increment("Steps") | indent(2) }}
  Pending := TRUE;
  Stepping := FALSE;
END_IF;

(* Nothing is computed from a state that is not finite. *)
IF Stepping THEN
  FOR I := 0 TO {{ n - 1 }} DO
    IF {{ beyond("X[I]", "Largest") }} THEN
      ErrorID := 1;
      Stepping := FALSE;
      EXIT;
    END_IF;
    Deviation[I] := X[I] - XRef[I];
  END_FOR;
END_IF;

(* A recovered disturbance is kept only if the step succeeds. *)
NextSamples := Samples;
FOR I := 0 TO {{ d - 1 }} DO
  NextMean[I] := Mean[I];
  NextExcess[I] := Excess[I];
END_FOR;
{% if recovery %}
IF Enable AND NOT Reset AND Recoverable AND FromStates AND UseApplied THEN
  FOR I := 0 TO {{ m - 1 }} DO
    IF {{ beyond("UApplied[I]", "Largest") }} THEN
      SampleRejected := TRUE;
      EXIT;
    END_IF;
    LastInput[I] := UApplied[I] - URef[I];
  END_FOR;
END_IF;
IF Stepping AND Recoverable AND FromStates AND NOT SampleRejected THEN
  (* w = pinv(Xi) (x - A last x - B last u), in deviations. *)
  {{ multiply(products.from_input, "Drift", "LastInput") | indent(2) }}
  {{ multiply(products.from_next, "Sample", "Deviation") | indent(2) }}
  FOR I := 0 TO {{ d - 1 }} DO
    Sample[I] := Sample[I] - Drift[I];
    IF {{ beyond("Sample[I]", "Bound[I]") }} THEN
      Beyond := TRUE;
      EXIT;
    END_IF;
  END_FOR;
  IF NOT Beyond THEN
    {{ add_sample("NextMean", "NextExcess", "NextSamples") | indent(4) }}
  END_IF;
END_IF;
{% endif %}

IF Stepping THEN
  {{ each(d, "Offset[I] := NextMean[I] - Theta[I];") | indent(2) }}
{% if compact %}
  (* After c samples the mean is shrunk to theta + V diag(c s / (1 + c s)) inverse(V) offset. *)
  {{ multiply(products.prior_inverse, "Modes", "Offset") | indent(2) }}
  FOR I := 0 TO {{ d - 1 }} DO
    Part := DINT_TO_{{ REAL }}(NextSamples);
    Part := Part * PriorS[I];
    Weight := One + Part;
    Modes[I] := Part / Weight * Modes[I];
  END_FOR;
  {{ multiply(products.prior_v, "Estimate", "Modes") | indent(2) }}
  {{ each(d, "Estimate[I] := Theta[I] + Estimate[I];") | indent(2) }}
{% endif %}

{% if products.gain_k.staged %}
  Stage := 0;
  IF Steps > {{ steady }} THEN
    Stage := Steps - {{ steady }};
  END_IF;
{% endif %}
  {{ multiply(products.gain_k, "Feedback", "Deviation") | indent(2) }}
  {{ each(m, "U[I] := Feedback[I];") | indent(2) }}
{% if not compact %}
  {{ multiply(products.gain_lambda, "U", "Offset", "NextSamples") | indent(2) }}
{% endif %}
  {{ multiply(products.gain_h, "U", "Estimate" if compact else "Theta") | indent(2) }}
  FOR I := 0 TO {{ m - 1 }} DO
    U[I] := U[I] + URef[I];
    IF {{ beyond("U[I]", "Largest") }} THEN
      ErrorID := 2;
      (* A mean that causes an overflow would do so in every later step too. *)
      Forget := (Feedback[I] >= -Largest) AND (Feedback[I] <= Largest);
      EXIT;
    END_IF;
{% if limited %}
    Saturated := Saturated OR (U[I] < UMin[I]) OR (U[I] > UMax[I]);
    U[I] := LIMIT(UMin[I], U[I], UMax[I]);
{% endif %}
  END_FOR;
  Valid := ErrorID = 0;
END_IF;

Error := ErrorID <> 0;
IF Beyond AND (Valid OR NOT FromStates) THEN
  SampleRejected := TRUE;
  {{ increment("Rejected") | indent(2) }}
END_IF;
{% if recovery %}
Recoverable := Valid;
{% endif %}
IF Valid THEN
  Pending := TRUE;
  {{ increment("Steps") | indent(2) }}
{% if recovery %}
  Samples := NextSamples;
  FOR I := 0 TO {{ d - 1 }} DO
    Mean[I] := NextMean[I];
    Excess[I] := NextExcess[I];
  END_FOR;
  {{ multiply(products.from_state, "Drift", "Deviation") | indent(2) }}
  {{ each(m, "LastInput[I] := U[I] - URef[I];") | indent(2) }}
{% endif %}
ELSE
  Saturated := FALSE;
  {{ each(m, "U[I] := LIMIT(UMin[I], URef[I], UMax[I]);" if limited else "U[I] := URef[I];") | indent(2) }}
END_IF;
IF Forget THEN
  Samples := 0;
  FOR I := 0 TO {{ d - 1 }} DO
    Mean[I] := 0.0;
    Excess[I] := 0.0;
  END_FOR;
END_IF;
{% endblock %}

{% block test_variables %}
  BadSample : BOOL; (* the runtime refused this period's W or UApplied *)
  RejectedBefore : DINT;
{% endblock %}

{% block perform %}
(* The block takes a whole period in one call, so most calls of the trace only set its inputs. *)
IF (Operation = CallInit) OR (Operation = CallInitFromStates) THEN
  Subject.FromStates := Operation = CallInitFromStates;
  {{ each(d, "Subject.SampleBound[I] := 0.0;") | indent(2) }}
  Subject(Reset := TRUE);
  IF WantedStatus <> 0 THEN
    Subject(Reset := FALSE, Enable := TRUE);
  END_IF;
  Comparing := TRUE;
ELSIF Operation = CallReset THEN
  Subject(Reset := TRUE);
  Comparing := TRUE;
ELSIF (Operation = CallSetSampleBound) AND (WantedStatus = 0) THEN
  {{ each(d, "Subject.SampleBound[I] := Arguments[I];") | indent(2) }}
ELSIF (Operation = CallObserve) AND NOT Subject.WValid THEN
  {{ each(d, "Subject.W[I] := Arguments[I];") | indent(2) }}
  Subject.WValid := TRUE;
  BadSample := BadSample OR ((WantedStatus <> 0) AND (WantedStatus <> 4));
ELSIF Operation = CallApplied THEN
  {{ each(m, "Subject.UApplied[I] := Arguments[I];") | indent(2) }}
  Subject.UseApplied := TRUE;
  BadSample := BadSample OR (WantedStatus = 1);
ELSIF (Operation = CallStep) OR (Operation = CallSkip) THEN
  {{ each(n, "Subject.X[I] := Arguments[I];") | indent(2) }}
  RejectedBefore := Subject.Rejected;
  Subject(Reset := FALSE, Enable := TRUE, Skip := Operation = CallSkip);
  BadSample := BadSample OR (Subject.Rejected > RejectedBefore);
  Differs := (Subject.SampleRejected <> BadSample) OR (Subject.Error <> (Subject.ErrorID <> 0));
  Differs := Differs OR (Subject.Valid <> ((Operation = CallStep) AND (WantedStatus = 0)));
  Comparing := TRUE;
END_IF;

IF Comparing THEN
  Subject.WValid := FALSE;
  Subject.UseApplied := FALSE;
  BadSample := FALSE;
  Status := INT_TO_DINT(Subject.ErrorID);
  IF Subject.Done THEN
    Status := 3;
  END_IF;
  Counts[0] := Subject.Steps;
  Counts[1] := Subject.Samples;
  Counts[2] := Subject.Rejected;
  Counts[3] := BOOL_TO_DINT(Subject.Saturated);
  IF Subject.Valid THEN
    {{ each(m, "Results[I] := Subject.U[I];") | indent(4) }}
  END_IF;
  {{ each(d, "Results[" ~ m ~ " + I] := Subject.Mean[I];") | indent(2) }}
END_IF;
{% endblock %}
