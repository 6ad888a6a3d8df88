(*
 * DRRO controller, written by drro 0.1.0. Regenerate it; do not edit it.
 *
 *   u = clamp(u_ref + K (x - x_ref) + H theta + Lambda (mean - theta))
 *
 * The sign is u = +K x. "mean" is the running mean of past disturbances w.
 *
 *   delta        0.5
 *   fingerprint  45fae9cd1b0d82b1
 *   horizon      12 steps
 *   sample time  0.1
 *
 * The guarantee holds for independent disturbances, while no input saturates.
 *
 * Call the block once in every sample period. Apply U only while Valid is TRUE.
 * In TwinCAT, turn off the task's "Floating point exceptions", or a NaN will stop the PLC.
 *
 *   X[0]  level
 *   X[1]  Level
 *   X[2]  _/ __/ _) __I x_ _
 *   X[3]  H_he (m)
 *
 *   U[0]  pump
 *   U[1]  valve (%)
 *)
FUNCTION_BLOCK FB_tank

VAR_INPUT
  Enable : BOOL; (* TRUE: take one step. FALSE: pause, keeping what is learned *)
  Reset : BOOL; (* TRUE: back to step 0, with nothing learned; overrides Enable *)
  Skip : BOOL; (* TRUE, with Enable: let this period pass without a step, because X is missing *)
  X : ARRAY[0..3] OF REAL; (* the state now *)
  W : ARRAY[0..2] OF REAL; (* the disturbance that acted since the last call *)
  WValid : BOOL := TRUE; (* FALSE: W was not measured in this period *)
  FromStates : BOOL; (* TRUE: ignore W, and recover it from the states *)
  UApplied : ARRAY[0..1] OF REAL; (* the input that really acted since the last call *)
  UseApplied : BOOL; (* TRUE: recover W with UApplied, not with the last U *)
  SampleBound : ARRAY[0..2] OF REAL; (* a larger W is not learned from; 0.0 sets no bound *)
END_VAR

VAR_OUTPUT
  U : ARRAY[0..1] OF REAL; (* the input; the operating point, within the limits, unless Valid *)
  Valid : BOOL; (* this call took a step *)
  Saturated : BOOL; (* a limit cut the input *)
  SampleRejected : BOOL; (* W or UApplied is not finite, or W is beyond its bound; the call went on *)
  Done : BOOL; (* the horizon is over, and no step was taken; Reset starts again *)
  Error : BOOL; (* no step was taken, for the reason in ErrorID *)
  ErrorID : INT; (* 1: X is NaN or infinite. 2: overflow. 5: W must be measured. 7: SampleBound < 0.0 *)
  Steps : DINT; (* since the last reset *)
  Samples : DINT; (* in the mean *)
  Mean : ARRAY[0..2] OF REAL;
  Rejected : DINT; (* samples beyond their bound, since the last reset *)
END_VAR

VAR CONSTANT
  Scale : REAL := 1.8446744073709552E19; (* 2 to the power of 64 *)
  One : REAL := 1.0;
  Horizon : DINT := 12;
  (* Matrices are stored by rows, one stage after another. *)
  XRef : ARRAY[0..3] OF REAL := [2.00000000E0, 0.0, -1.00000000E0, 5.00000000E-1];
  URef : ARRAY[0..1] OF REAL := [2.50000000E-1, -5.00000000E-1];
  Theta : ARRAY[0..2] OF REAL := [1.00000001E-1, -2.00000003E-1, 5.00000007E-2];
  UMax : ARRAY[0..1] OF REAL := [1.00000000E0, 1.00000001E-1];
  PriorS : ARRAY[0..2] OF REAL := [3.27789485E-1, 1.12012967E-1, 6.54466870E-10];
  FromInput : ARRAY[0..5] OF REAL := [
    1.93616891E0, 1.86455697E-1,
    -5.34074545E-1, -5.68847895E-1,
    -4.19282839E-2, 9.90122855E-1];
  FromNext : ARRAY[0..11] OF REAL := [
    2.02809811E0, -8.57339501E-2, -2.65128613E-1, 3.09768673E-2,
    -4.24706399E-1, 9.39527333E-1, -3.85907106E-2, 2.44477361E-1,
    -1.87425688E-1, 2.37802207E-1, 1.10035670E0, 4.61524010E-1];
  FromState : ARRAY[0..11] OF REAL := [
    6.23198211E-1, 3.61959994E-1, 3.04032210E-2, -2.52737850E-1,
    -1.72469184E-1, 9.91051123E-2, 3.14024061E-1, 5.92002347E-2,
    1.22968769E-2, 1.20110974E-1, -1.02578275E-1, 2.84966320E-1];
  GainH : ARRAY[0..71] OF REAL := [
    -2.56220132E-1, -2.36268621E-2, -1.53720295E-2,
    5.48636056E-2, 2.02167556E-1, -3.13260734E-1,
    -2.56220132E-1, -2.36268584E-2, -1.53720258E-2,
    5.48636988E-2, 2.02167690E-1, -3.13260645E-1,
    -2.56220162E-1, -2.36268789E-2, -1.53720006E-2,
    5.48639856E-2, 2.02168152E-1, -3.13260317E-1,
    -2.56220043E-1, -2.36269590E-2, -1.53718991E-2,
    5.48648611E-2, 2.02169672E-1, -3.13259333E-1,
    -2.56218821E-1, -2.36268155E-2, -1.53715126E-2,
    5.48675135E-2, 2.02174172E-1, -3.13255578E-1,
    -2.56213665E-1, -2.36224830E-2, -1.53716840E-2,
    5.48769571E-2, 2.02189445E-1, -3.13244283E-1,
    -2.56208450E-1, -2.36015301E-2, -1.53740682E-2,
    5.49184866E-2, 2.02230513E-1, -3.13194335E-1,
    -2.56286174E-1, -2.35395543E-2, -1.54040856E-2,
    5.51004782E-2, 2.02450722E-1, -3.13089579E-1,
    -2.56830215E-1, -2.37467587E-2, -1.53438188E-2,
    5.57577983E-2, 2.03070790E-1, -3.12458336E-1,
    -2.58221269E-1, -2.54218485E-2, -1.51115330E-2,
    5.71947359E-2, 2.07282260E-1, -3.12488616E-1,
    -2.53938198E-1, -3.49246599E-2, -9.89991147E-3,
    5.69517687E-2, 2.10146770E-1, -3.02173048E-1,
    -1.98492914E-1, -3.17638591E-2, -1.36226816E-2,
    4.14590836E-2, 2.56126702E-1, -3.22524607E-1];
  GainK : ARRAY[0..95] OF REAL := [
    -1.06941707E-1, -9.04760957E-2, -1.13175940E-2, 4.92200479E-2,
    -7.28512928E-3, -3.98074696E-3, 1.22193769E-1, -8.85380134E-2,
    -1.06941707E-1, -9.04760957E-2, -1.13175940E-2, 4.92200479E-2,
    -7.28512928E-3, -3.98074696E-3, 1.22193769E-1, -8.85380134E-2,
    -1.06941707E-1, -9.04760957E-2, -1.13175940E-2, 4.92200479E-2,
    -7.28512928E-3, -3.98074696E-3, 1.22193769E-1, -8.85380134E-2,
    -1.06941707E-1, -9.04760957E-2, -1.13175940E-2, 4.92200479E-2,
    -7.28512928E-3, -3.98074696E-3, 1.22193769E-1, -8.85380134E-2,
    -1.06941707E-1, -9.04760957E-2, -1.13175940E-2, 4.92200479E-2,
    -7.28512928E-3, -3.98074696E-3, 1.22193769E-1, -8.85380134E-2,
    -1.06941707E-1, -9.04760957E-2, -1.13175930E-2, 4.92200479E-2,
    -7.28512928E-3, -3.98074603E-3, 1.22193769E-1, -8.85380134E-2,
    -1.06941707E-1, -9.04760957E-2, -1.13175921E-2, 4.92200479E-2,
    -7.28512602E-3, -3.98073532E-3, 1.22193776E-1, -8.85380059E-2,
    -1.06941707E-1, -9.04761106E-2, -1.13176210E-2, 4.92200144E-2,
    -7.28508970E-3, -3.98061378E-3, 1.22193880E-1, -8.85379165E-2,
    -1.06941521E-1, -9.04766247E-2, -1.13183260E-2, 4.92191650E-2,
    -7.28511764E-3, -3.97903053E-3, 1.22195281E-1, -8.85364711E-2,
    -1.06936313E-1, -9.04822201E-2, -1.13250921E-2, 4.92089391E-2,
    -7.28652952E-3, -3.96781415E-3, 1.22202963E-1, -8.85217935E-2,
    -1.06924042E-1, -9.02831778E-2, -1.13498122E-2, 4.91498709E-2,
    -7.24002253E-3, -3.85348359E-3, 1.22199796E-1, -8.84119421E-2,
    -1.04670025E-1, -8.41263011E-2, -9.32496786E-3, 4.66796942E-2,
    -1.06359487E-2, -4.72282199E-3, 1.19270459E-1, -8.52891803E-2];
  PriorInverse : ARRAY[0..8] OF REAL := [
    -8.74191076E-2, 1.00018239E0, -1.32625535E-1,
    1.00993872E0, -3.98739092E-2, 1.33718122E-2,
    -8.94539133E-2, 2.28480741E-1, 9.77838218E-1];
  PriorV : ARRAY[0..8] OF REAL := [
    4.14082408E-2, 9.93037939E-1, -7.96341058E-3,
    9.73768473E-1, 9.58703533E-2, 1.30762532E-1,
    -2.23741740E-1, 6.84434325E-2, 9.91381705E-1];
END_VAR

VAR
  Prepared : BOOL;
  Largest : REAL;
  UMin : ARRAY[0..1] OF REAL := [-5.00000000E-1, 0.0];
  LargestSample : REAL; (* no sample within this can overflow the mean *)
  Pending : BOOL; (* the period since the last call can still give a measured sample *)
  Excess : ARRAY[0..2] OF REAL; (* what rounding has added to Mean *)
  Recoverable : BOOL; (* the last call took a step, so Drift and LastInput belong to it *)
  Drift : ARRAY[0..2] OF REAL;
  LastInput : ARRAY[0..1] OF REAL;
  Deviation : ARRAY[0..3] OF REAL;
  Feedback : ARRAY[0..1] OF REAL;
  Bound, Sample, NextMean, NextExcess, Offset, Estimate : ARRAY[0..2] OF REAL;
  Modes : ARRAY[0..2] OF REAL;
  Stepping, Beyond, Forget : BOOL;
  NextSamples, Stage : DINT;
  Sum, Part, Change, Weight : REAL;
  I, J : DINT;
END_VAR

(* Compilers refuse literals this large or small, so these constants are computed. *)
IF NOT Prepared THEN
  Prepared := TRUE;
  Largest := 1.84467430E19 * Scale;
  LargestSample := 1.00000002E30;
  UMin[1] := -1.84467430E19 * Scale;
END_IF;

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
  FOR I := 0 TO 2 DO
    Bound[I] := LargestSample;
    IF NOT (SampleBound[I] >= 0.0) THEN
      ErrorID := 7;
      EXIT;
    ELSIF (SampleBound[I] > 0.0) AND (SampleBound[I] < LargestSample) THEN
      Bound[I] := SampleBound[I];
    END_IF;
  END_FOR;
  Stepping := ErrorID = 0;
END_IF;
Pending := Pending AND Stepping;

(* A measured disturbance is learned from, whatever becomes of this period's step. *)
IF Pending AND WValid AND NOT FromStates THEN
  FOR I := 0 TO 2 DO
    IF NOT (W[I] >= -Largest) OR NOT (W[I] <= Largest) THEN
      SampleRejected := TRUE;
      Beyond := FALSE;
      EXIT;
    END_IF;
    Beyond := Beyond OR (ABS(W[I]) > Bound[I]);
    Sample[I] := W[I];
  END_FOR;
  IF NOT Beyond AND NOT SampleRejected THEN
    IF Samples < Horizon THEN
      Samples := Samples + 1;
    END_IF;
    Weight := DINT_TO_REAL(Samples);
    Weight := One / Weight;
    FOR I := 0 TO 2 DO
      (* Kahan's summation. *)
      Change := (Sample[I] - Mean[I]) * Weight - Excess[I];
      Sum := Mean[I] + Change;
      Part := Sum - Mean[I];
      Excess[I] := Part - Change;
      Mean[I] := Sum;
    END_FOR;
    Pending := FALSE;
  END_IF;
END_IF;

IF Stepping AND (Steps >= Horizon) THEN
  Done := TRUE;
  Stepping := FALSE;
END_IF;
IF Stepping AND Skip THEN
  IF Steps < 2147483647 THEN
    Steps := Steps + 1;
  END_IF;
  Pending := TRUE;
  Stepping := FALSE;
END_IF;

(* Nothing is computed from a state that is not finite. *)
IF Stepping THEN
  FOR I := 0 TO 3 DO
    IF NOT (X[I] >= -Largest) OR NOT (X[I] <= Largest) THEN
      ErrorID := 1;
      Stepping := FALSE;
      EXIT;
    END_IF;
    Deviation[I] := X[I] - XRef[I];
  END_FOR;
END_IF;

(* A recovered disturbance is kept only if the step succeeds. *)
NextSamples := Samples;
FOR I := 0 TO 2 DO
  NextMean[I] := Mean[I];
  NextExcess[I] := Excess[I];
END_FOR;
IF Enable AND NOT Reset AND Recoverable AND FromStates AND UseApplied THEN
  FOR I := 0 TO 1 DO
    IF NOT (UApplied[I] >= -Largest) OR NOT (UApplied[I] <= Largest) THEN
      SampleRejected := TRUE;
      EXIT;
    END_IF;
    LastInput[I] := UApplied[I] - URef[I];
  END_FOR;
END_IF;
IF Stepping AND Recoverable AND FromStates AND NOT SampleRejected THEN
  (* w = pinv(Xi) (x - A last x - B last u), in deviations. *)
  FOR I := 0 TO 2 DO
    FOR J := 0 TO 1 DO
      Drift[I] := Drift[I] + FromInput[I * 2 + J] * LastInput[J];
    END_FOR;
  END_FOR;
  FOR I := 0 TO 2 DO
    Sample[I] := 0.0;
    FOR J := 0 TO 3 DO
      Sample[I] := Sample[I] + FromNext[I * 4 + J] * Deviation[J];
    END_FOR;
  END_FOR;
  FOR I := 0 TO 2 DO
    Sample[I] := Sample[I] - Drift[I];
    IF NOT (Sample[I] >= -Bound[I]) OR NOT (Sample[I] <= Bound[I]) THEN
      Beyond := TRUE;
      EXIT;
    END_IF;
  END_FOR;
  IF NOT Beyond THEN
    IF NextSamples < Horizon THEN
      NextSamples := NextSamples + 1;
    END_IF;
    Weight := DINT_TO_REAL(NextSamples);
    Weight := One / Weight;
    FOR I := 0 TO 2 DO
      (* Kahan's summation. *)
      Change := (Sample[I] - NextMean[I]) * Weight - NextExcess[I];
      Sum := NextMean[I] + Change;
      Part := Sum - NextMean[I];
      NextExcess[I] := Part - Change;
      NextMean[I] := Sum;
    END_FOR;
  END_IF;
END_IF;

IF Stepping THEN
  FOR I := 0 TO 2 DO
    Offset[I] := NextMean[I] - Theta[I];
  END_FOR;
  (* After c samples the mean is shrunk to theta + V diag(c s / (1 + c s)) inverse(V) offset. *)
  FOR I := 0 TO 2 DO
    Modes[I] := 0.0;
    FOR J := 0 TO 2 DO
      Modes[I] := Modes[I] + PriorInverse[I * 3 + J] * Offset[J];
    END_FOR;
  END_FOR;
  FOR I := 0 TO 2 DO
    Part := DINT_TO_REAL(NextSamples);
    Part := Part * PriorS[I];
    Weight := One + Part;
    Modes[I] := Part / Weight * Modes[I];
  END_FOR;
  FOR I := 0 TO 2 DO
    Estimate[I] := 0.0;
    FOR J := 0 TO 2 DO
      Estimate[I] := Estimate[I] + PriorV[I * 3 + J] * Modes[J];
    END_FOR;
  END_FOR;
  FOR I := 0 TO 2 DO
    Estimate[I] := Theta[I] + Estimate[I];
  END_FOR;

  Stage := 0;
  IF Steps > 0 THEN
    Stage := Steps - 0;
  END_IF;
  FOR I := 0 TO 1 DO
    Feedback[I] := 0.0;
    FOR J := 0 TO 3 DO
      Feedback[I] := Feedback[I] + GainK[(Stage * 2 + I) * 4 + J] * Deviation[J];
    END_FOR;
  END_FOR;
  FOR I := 0 TO 1 DO
    U[I] := Feedback[I];
  END_FOR;
  FOR I := 0 TO 1 DO
    FOR J := 0 TO 2 DO
      U[I] := U[I] + GainH[(Stage * 2 + I) * 3 + J] * Estimate[J];
    END_FOR;
  END_FOR;
  FOR I := 0 TO 1 DO
    U[I] := U[I] + URef[I];
    IF NOT (U[I] >= -Largest) OR NOT (U[I] <= Largest) THEN
      ErrorID := 2;
      (* A mean that causes an overflow would do so in every later step too. *)
      Forget := (Feedback[I] >= -Largest) AND (Feedback[I] <= Largest);
      EXIT;
    END_IF;
    Saturated := Saturated OR (U[I] < UMin[I]) OR (U[I] > UMax[I]);
    U[I] := LIMIT(UMin[I], U[I], UMax[I]);
  END_FOR;
  Valid := ErrorID = 0;
END_IF;

Error := ErrorID <> 0;
IF Beyond AND (Valid OR NOT FromStates) THEN
  SampleRejected := TRUE;
  IF Rejected < 2147483647 THEN
    Rejected := Rejected + 1;
  END_IF;
END_IF;
Recoverable := Valid;
IF Valid THEN
  Pending := TRUE;
  IF Steps < 2147483647 THEN
    Steps := Steps + 1;
  END_IF;
  Samples := NextSamples;
  FOR I := 0 TO 2 DO
    Mean[I] := NextMean[I];
    Excess[I] := NextExcess[I];
  END_FOR;
  FOR I := 0 TO 2 DO
    Drift[I] := 0.0;
    FOR J := 0 TO 3 DO
      Drift[I] := Drift[I] + FromState[I * 4 + J] * Deviation[J];
    END_FOR;
  END_FOR;
  FOR I := 0 TO 1 DO
    LastInput[I] := U[I] - URef[I];
  END_FOR;
ELSE
  Saturated := FALSE;
  FOR I := 0 TO 1 DO
    U[I] := LIMIT(UMin[I], URef[I], UMax[I]);
  END_FOR;
END_IF;
IF Forget THEN
  Samples := 0;
  FOR I := 0 TO 2 DO
    Mean[I] := 0.0;
    Excess[I] := 0.0;
  END_FOR;
END_IF;

END_FUNCTION_BLOCK
