// Time zones by their IANA names, such as "Europe/Paris", on the server. A name that is unknown is an error.

/// The name of every zone, in order.
names : Unit -> List String = \server: _. #zone_names;

/// Whether there is a zone of this name. The case of its letters does not matter.
exists : String -> Bool = \server: zone. Option.isSome (#zone_offset zone 0);

/// How many milliseconds the zone's clocks are ahead of UTC at a time.
offset : String -> Int -> Int = \server: zone time. known zone (#zone_offset zone time);

/// The date and the time of day in the zone.
toParts : String -> Int -> Time.Parts = \server: zone time. Time.toParts (time + offset zone time);

/// The opposite of `toParts`. A time of day that the clocks skip is moved forward by the gap, and one that they
/// repeat is the earlier of the two.
fromParts : String -> Time.Parts -> Int
  = \server: zone parts. let { clock = Time.fromParts parts } clock - known zone (#zone_offset_of_clock zone clock) end;

private known : String -> Option Int -> Int
  = \server: zone found. case found { Some offset => offset; None => fail "there is no time zone called \(zone)" };
