(* What the conversions to and from STRING and BCD call. Text is written in matiec's forms. *)

FUNCTION __TIME_TEXT : STRING
  VAR_INPUT IN : TIME; END_VAR
  VAR rest : LINT; END_VAR
  rest := ABS(__NANOSECONDS(IN));
  __TIME_TEXT := CONCAT(SEL(IN < T#0s, 'T#', 'T#-'), __PRINT('%lldd', rest / 86400000000000));
  rest := rest MOD 86400000000000;
  IF rest > 0 THEN __TIME_TEXT := CONCAT(__TIME_TEXT, __PRINT('%lldh', rest / 3600000000000)); END_IF;
  rest := rest MOD 3600000000000;
  IF rest > 0 THEN __TIME_TEXT := CONCAT(__TIME_TEXT, __PRINT('%lldm', rest / 60000000000)); END_IF;
  rest := rest MOD 60000000000;
  IF rest > 0 THEN __TIME_TEXT := CONCAT(__TIME_TEXT, __PRINT('%llds', rest / 1000000000)); END_IF;
  rest := rest MOD 1000000000;
  IF rest > 0 THEN __TIME_TEXT := CONCAT(__TIME_TEXT, __PRINT('%gms', LINT_TO_LREAL(rest) / 1.0E6)); END_IF;
END_FUNCTION

FUNCTION __DATE_TEXT : STRING
  VAR_INPUT IN : DATE; END_VAR
  VAR year, month, day : LINT; END_VAR
  SPLIT_DATE(IN, year, month, day);
  __DATE_TEXT := __PRINT('D#%lld-%02lld-%02lld', year, month, day);
END_FUNCTION

FUNCTION __TOD_TEXT : STRING
  VAR_INPUT IN : TOD; END_VAR
  VAR seconds, fraction : LINT; END_VAR
  seconds := TOD_TO_LINT(IN);
  fraction := __NANOSECONDS(IN) MOD 1000000000;
  __TOD_TEXT := __PRINT('TOD#%02lld:%02lld:%02lld', seconds / 3600, seconds / 60 MOD 60, seconds MOD 60);
  IF fraction > 0 THEN __TOD_TEXT := CONCAT(__TOD_TEXT, __PRINT('.%06lld', fraction / 1000)); END_IF;
END_FUNCTION

FUNCTION __DT_TEXT : STRING
  VAR_INPUT IN : DT; END_VAR
  __DT_TEXT := CONCAT(
    REPLACE(__DATE_TEXT(DT_TO_DATE(IN)), 'DT', 1, 1), REPLACE(__TOD_TEXT(DT_TO_TOD(IN)), '-', 4, 1));
END_FUNCTION

(* The character at a position as a digit of base 36, so that A and a are both 10. Otherwise 99. *)
FUNCTION __DIGIT : LINT
  VAR_IN_OUT text : STRING; END_VAR
  VAR_INPUT position : LINT; END_VAR
  VAR code : LINT; END_VAR
  code := __BYTE(text, position);
  CASE code OF
    48..57: __DIGIT := code - 48;
    65..90, 97..122: __DIGIT := (code OR 32) - 87;
  ELSE
    __DIGIT := 99;
  END_CASE;
END_FUNCTION

FUNCTION __TEXT_BOOL : BOOL
  VAR_INPUT IN : STRING; END_VAR
  VAR CONSTANT E : LINT := 14; R : LINT := 27; T : LINT := 29; U : LINT := 30; END_VAR
  __TEXT_BOOL := IN = '1' OR LEN(IN) = 4
    AND __DIGIT(IN, 1) = T AND __DIGIT(IN, 2) = R AND __DIGIT(IN, 3) = U AND __DIGIT(IN, 4) = E;
END_FUNCTION

(* Reads as far as the text is a number, in any form that a literal has. *)
FUNCTION __TEXT_INTEGER : LINT
  VAR_INPUT IN : STRING; END_VAR
  VAR position : LINT := 1; base : LINT := 10; sign : LINT := 1; number : LINT; END_VAR
  VAR CONSTANT
    SPACE : LINT := 32; HASH : LINT := 35; PLUS : LINT := 43; MINUS : LINT := 45; UNDERSCORE : LINT := 95;
  END_VAR
  WHILE __BYTE(IN, position) = SPACE DO position := position + 1; END_WHILE;
  IF __DIGIT(IN, position) > 9 THEN position := MAX(position, FIND(IN, '#') + 1); END_IF;
  IF __BYTE(IN, position) = MINUS THEN sign := -1; END_IF;
  IF sign < 0 OR __BYTE(IN, position) = PLUS THEN position := position + 1; END_IF;
  FOR position := position TO LEN(IN) DO
    IF __DIGIT(IN, position) < base THEN
      number := number * base + __DIGIT(IN, position);
    ELSIF __BYTE(IN, position) = HASH AND base = 10 AND (number = 2 OR number = 8 OR number = 16) THEN
      base := number;
      number := 0;
    ELSIF __BYTE(IN, position) <> UNDERSCORE THEN
      EXIT;
    END_IF;
  END_FOR;
  __TEXT_INTEGER := sign * number;
END_FUNCTION

(* Takes the next number off the front of a text, with whatever stands before it. *)
FUNCTION __TAKE_NUMBER : LREAL
  VAR_IN_OUT text : STRING; END_VAR
  VAR first : LINT := 1; after : LINT; END_VAR
  VAR CONSTANT POINT : LINT := 46; END_VAR
  WHILE first <= LEN(text) AND __DIGIT(text, first) > 9 DO first := first + 1; END_WHILE;
  after := first;
  WHILE __DIGIT(text, after) <= 9 OR __BYTE(text, after) = POINT DO after := after + 1; END_WHILE;
  __TAKE_NUMBER := __SCAN(MID(text, after - first, first));
  text := DELETE(text, after - 1, 1);
END_FUNCTION

(* A number without a unit is in seconds. *)
FUNCTION __TEXT_TIME : TIME
  VAR_INPUT IN : STRING; END_VAR
  VAR negative : BOOL; number : LREAL; unit : TIME; END_VAR
  VAR CONSTANT
    D : LINT := 13; H : LINT := 17; M : LINT := 22; N : LINT := 23; S : LINT := 28; U : LINT := 30;
  END_VAR
  negative := FIND(IN, '-') > 0;
  WHILE LEN(IN) > 0 DO
    number := __TAKE_NUMBER(IN);
    CASE __DIGIT(IN, 1) OF
      D: unit := T#1d;
      H: unit := T#1h;
      M: unit := SEL(__DIGIT(IN, 2) = S, T#1m, T#1ms);
      N: unit := T#1ns;
      U: unit := T#1us;
    ELSE
      unit := T#1s;
    END_CASE;
    __TEXT_TIME := __TEXT_TIME + unit * number;
  END_WHILE;
  IF negative THEN __TEXT_TIME := -__TEXT_TIME; END_IF;
END_FUNCTION

FUNCTION __TAKE_DATE : DATE
  VAR_IN_OUT text : STRING; END_VAR
  VAR year, month, day : LINT; END_VAR
  year := TRUNC(__TAKE_NUMBER(text));
  month := TRUNC(__TAKE_NUMBER(text));
  day := TRUNC(__TAKE_NUMBER(text));
  IF LE(1678, year, 2261) AND LE(1, month, 12) AND LE(1, day, 31) THEN
    __TAKE_DATE := CONCAT_DATE(year, month, day);
  END_IF;
END_FUNCTION

FUNCTION __TEXT_DATE : DATE
  VAR_INPUT IN : STRING; END_VAR
  __TEXT_DATE := __TAKE_DATE(IN);
END_FUNCTION

FUNCTION __TEXT_TOD : TOD
  VAR_INPUT IN : STRING; END_VAR
  __TEXT_TOD := __TEXT_TOD + T#1h * __TAKE_NUMBER(IN);
  __TEXT_TOD := __TEXT_TOD + T#1m * __TAKE_NUMBER(IN);
  __TEXT_TOD := __TEXT_TOD + T#1s * __TAKE_NUMBER(IN);
END_FUNCTION

FUNCTION __TEXT_DT : DT
  VAR_INPUT IN : STRING; END_VAR
  VAR day : DATE; END_VAR
  day := __TAKE_DATE(IN);
  __TEXT_DT := CONCAT_DATE_TOD(day, __TEXT_TOD(IN));
END_FUNCTION

FUNCTION __FROM_BCD : ULINT
  VAR_INPUT IN : ULINT; END_VAR
  VAR shift : INT; END_VAR
  FOR shift := 60 TO 0 BY -4 DO __FROM_BCD := __FROM_BCD * 10 + (SHR(IN, shift) AND 15); END_FOR;
END_FUNCTION

FUNCTION __TO_BCD : ULINT
  VAR_INPUT IN : ULINT; END_VAR
  VAR shift : INT; END_VAR
  FOR shift := 0 TO 60 BY 4 DO
    __TO_BCD := __TO_BCD OR SHL(IN MOD 10, shift);
    IN := IN / 10;
  END_FOR;
END_FUNCTION
