// 64-bit floating-point numbers.

/// The shortest text that reads back as the same number.
toString : Float -> String = \number. #float_to_string number;
