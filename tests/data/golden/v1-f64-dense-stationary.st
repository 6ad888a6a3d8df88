(*
 * DRRO controller, written by drro 0.1.0. Regenerate it; do not edit it.
 *
 *   u = clamp(u_ref + K (x - x_ref) + H theta + Lambda (mean - theta))
 *
 * The sign is u = +K x. "mean" is the running mean of past disturbances w.
 *
 *   delta        0.5
 *   fingerprint  d18132d285dd7398
 *   horizon      none; the mean is averaged over a window of 12 steps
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
  X : ARRAY[0..3] OF LREAL; (* the state now *)
  W : ARRAY[0..2] OF LREAL; (* the disturbance that acted since the last call *)
  WValid : BOOL := TRUE; (* FALSE: W was not measured in this period *)
  FromStates : BOOL; (* TRUE: ignore W, and recover it from the states *)
  UApplied : ARRAY[0..1] OF LREAL; (* the input that really acted since the last call *)
  UseApplied : BOOL; (* TRUE: recover W with UApplied, not with the last U *)
  SampleBound : ARRAY[0..2] OF LREAL; (* a larger W is not learned from; 0.0 sets no bound *)
END_VAR

VAR_OUTPUT
  U : ARRAY[0..1] OF LREAL; (* the input; the operating point, within the limits, unless Valid *)
  Valid : BOOL; (* this call took a step *)
  Saturated : BOOL; (* a limit cut the input *)
  SampleRejected : BOOL; (* W or UApplied is not finite, or W is beyond its bound; the call went on *)
  Done : BOOL; (* the horizon is over, and no step was taken; Reset starts again *)
  Error : BOOL; (* no step was taken, for the reason in ErrorID *)
  ErrorID : INT; (* 1: X is NaN or infinite. 2: overflow. 5: W must be measured. 7: SampleBound < 0.0 *)
  Steps : DINT; (* since the last reset *)
  Samples : DINT; (* in the mean *)
  Mean : ARRAY[0..2] OF LREAL;
  Rejected : DINT; (* samples beyond their bound, since the last reset *)
END_VAR

VAR CONSTANT
  Scale : LREAL := 1.8446744073709552E19; (* 2 to the power of 64 *)
  One : LREAL := 1.0;
  Horizon : DINT := 12;
  (* Matrices are stored by rows, one stage after another. *)
  XRef : ARRAY[0..3] OF LREAL := [2.0000000000000000E0, 0.0, -1.0000000000000000E0, 5.0000000000000000E-1];
  URef : ARRAY[0..1] OF LREAL := [2.5000000000000000E-1, -5.0000000000000000E-1];
  Theta : ARRAY[0..2] OF LREAL := [1.0000000000000001E-1, -2.0000000000000001E-1, 5.0000000000000003E-2];
  UMax : ARRAY[0..1] OF LREAL := [1.0000000000000000E0, 1.0000000000000001E-1];
  FromInput : ARRAY[0..5] OF LREAL := [
    1.9361688812866344E0, 1.8645570412399060E-1,
    -5.3407455307786944E-1, -5.6884791088675180E-1,
    -4.1928283860739185E-2, 9.9012286447360254E-1];
  FromNext : ARRAY[0..11] OF LREAL := [
    2.0280982081395100E0, -8.5733953565989313E-2, -2.6512860093034885E-1,
    3.0976866434427406E-2,
    -4.2470639771376090E-1, 9.3952731596403749E-1, -3.8590709026053986E-2,
    2.4447735664073086E-1,
    -1.8742568681032107E-1, 2.3780220697135937E-1, 1.1003567033104575E0,
    4.6152402010888843E-1];
  FromState : ARRAY[0..11] OF LREAL := [
    6.2319823108533745E-1, 3.6195999082166930E-1, 3.0403220759715716E-2,
    -2.5273785435657808E-1,
    -1.7246917958238586E-1, 9.9105112747449930E-2, 3.1402407225849516E-1,
    5.9200233630238380E-2,
    1.2296877281545437E-2, 1.2011097436325342E-1, -1.0257827655979487E-1,
    2.8496631135401246E-1];
  GainH : ARRAY[0..5] OF LREAL := [
    -2.5622013643415809E-1, -2.3626865973005919E-2, -1.5372030932941535E-2,
    5.4863568818355836E-2, 2.0216750613418658E-1, -3.1326076409587877E-1];
  GainK : ARRAY[0..7] OF LREAL := [
    -1.0694170535329882E-1, -9.0476097151548321E-2, -1.1317593582051191E-2,
    4.9220046936695350E-2,
    -7.2851292730143286E-3, -3.9807468637837245E-3, 1.2219376923205494E-1,
    -8.8538015818851692E-2];
  GainLambda : ARRAY[0..77] OF LREAL := [
    0.0, 0.0, 0.0,
    0.0, 0.0, 0.0,
    -2.6994780220023672E-2, -6.3245382373083772E-3, 4.7954149312040486E-4,
    -3.5686565002190972E-4, 6.6753398277257459E-2, -8.7871929186080049E-3,
    -4.8938431816009376E-2, -9.9305089861478936E-3, 6.6737858702808352E-4,
    5.8140534695764741E-4, 1.0690756033328704E-1, -1.4057894281159415E-2,
    -6.7097927245950983E-2, -1.2215476007181902E-2, 7.3083735131884665E-4,
    1.9173089612290195E-3, 1.3371163206666359E-1, -1.7566973613549655E-2,
    -8.2363775881621776E-2, -1.3769197606895883E-2, 7.3588015691703563E-4,
    3.3341146006667633E-3, 1.5287036674768109E-1, -2.0069123704264939E-2,
    -9.5372018993032617E-2, -1.4880811117327879E-2, 7.1224104084220338E-4,
    4.7112952915542650E-3, 1.6724435206406663E-1, -2.1942277072657335E-2,
    -1.0658678490599234E-1, -1.5707422645022964E-2, 6.7452833370825209E-4,
    6.0040144380607320E-3, 1.7842580621819756E-1, -2.3396502371837317E-2,
    -1.1635390932996156E-1, -1.6341087018728939E-2, 6.3033670465561392E-4,
    7.1988745422170786E-3, 1.8737128976463691E-1, -2.4557826201334499E-2,
    -1.2493605208282517E-1, -1.6838962961274347E-2, 5.8375594900833474E-4,
    8.2959073203183551E-3, 1.9469006833706126E-1, -2.5506407285648514E-2,
    -1.3253614615656498E-1, -1.7238216366685249E-2, 5.3702551494810814E-4,
    9.3007346721226750E-3, 2.0078857487618304E-1, -2.6295645288909038E-2,
    -1.3931339494262707E-1, -1.7563940290992400E-2, 4.9136758414794403E-4,
    1.0221018913567557E-2, 2.0594831076611081E-1, -2.6962476379999292E-2,
    -1.4539441505083703E-1, -1.7833616469728048E-2, 4.4742853171906275E-4,
    1.1064834464963333E-2, 2.1037041057352437E-1, -2.7533257739451849E-2,
    -1.5088114956133286E-1, -1.8059752057404746E-2, 4.0552248479112474E-4,
    1.1839936905612117E-2, 2.1420240406583235E-1, -2.8027298099241812E-2];
END_VAR

VAR
  Prepared : BOOL;
  Largest : LREAL;
  UMin : ARRAY[0..1] OF LREAL := [-5.0000000000000000E-1, 0.0];
  LargestSample : LREAL; (* no sample within this can overflow the mean *)
  Pending : BOOL; (* the period since the last call can still give a measured sample *)
  Excess : ARRAY[0..2] OF LREAL; (* what rounding has added to Mean *)
  Recoverable : BOOL; (* the last call took a step, so Drift and LastInput belong to it *)
  Drift : ARRAY[0..2] OF LREAL;
  LastInput : ARRAY[0..1] OF LREAL;
  Deviation : ARRAY[0..3] OF LREAL;
  Feedback : ARRAY[0..1] OF LREAL;
  Bound, Sample, NextMean, NextExcess, Offset, Estimate : ARRAY[0..2] OF LREAL;
  Stepping, Beyond, Forget : BOOL;
  NextSamples, Stage : DINT;
  Sum, Part, Change, Weight : LREAL;
  I, J : DINT;
END_VAR

(* Compilers refuse literals this large or small, so these constants are computed. *)
IF NOT Prepared THEN
  Prepared := TRUE;
  Largest := 1.8446744073709550E19 * Scale * Scale * Scale * Scale * Scale * Scale * Scale * Scale * Scale * Scale * Scale * Scale * Scale * Scale * Scale;
  LargestSample := 4.0431746119521948E26 * Scale * Scale * Scale * Scale * Scale * Scale * Scale * Scale * Scale;
  UMin[1] := -1.8446744073709550E19 * Scale * Scale * Scale * Scale * Scale * Scale * Scale * Scale * Scale * Scale * Scale * Scale * Scale * Scale * Scale;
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
    Weight := DINT_TO_LREAL(Samples);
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
    Weight := DINT_TO_LREAL(NextSamples);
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

  FOR I := 0 TO 1 DO
    Feedback[I] := 0.0;
    FOR J := 0 TO 3 DO
      Feedback[I] := Feedback[I] + GainK[I * 4 + J] * Deviation[J];
    END_FOR;
  END_FOR;
  FOR I := 0 TO 1 DO
    U[I] := Feedback[I];
  END_FOR;
  FOR I := 0 TO 1 DO
    FOR J := 0 TO 2 DO
      U[I] := U[I] + GainLambda[(NextSamples * 2 + I) * 3 + J] * Offset[J];
    END_FOR;
  END_FOR;
  FOR I := 0 TO 1 DO
    FOR J := 0 TO 2 DO
      U[I] := U[I] + GainH[I * 3 + J] * Theta[J];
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
