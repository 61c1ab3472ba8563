// Rate limits, which all of an app's servers share. Only server code can name this.

// The time at which each limit will have all its uses back. The server removes the rows whose times have passed.
private rested : Table (String, Int, Int) Int = Table.new ();

private century : Int = 3155760000000;

/// Takes a key, a count and a period in milliseconds. It uses up one of the count, or gives `False` if none is left.
/// They come back one by one over the period. No error takes a use back, though it undoes every other write.
allow : String -> Int -> Int -> Bool @ server = \server: key count period. let {
  row = (#limit_key key, count, period);
  now = Time.now ()
} if count <= 0 then False
    else let { step = Int.clamp 1 century (period / count); later = Int.max now (Option.withDefault now (Table.get rested row)) + step }
      if (later - now - 1) / step >= count then False else (#table_put_lasting rested row later; True)
    end
end;
