// Files of any size, which are kept in the database for as long as some state holds them.

/// What is known of a file without its content. The size is in bytes, and the type is such as "image/png".
type Info = { name : String, size : Int, contentType : String };

/// A type may end in `*`, as "image/*" does, and no types is any type. Anyone who has a public file's `url` can read it.
type Rules = { maxSize : Int, contentTypes : List String, isPublic : Bool };

// A file lives as long as its reference, which holds its id. `server/src/files/` knows this constructor's name.
private data Held = Held String;

/// A file on the server. A client can hold one and give it back, and can neither read nor forge it.
opaque data File = File (Ref {server} Held);

/// The server's leave to upload one file, within an hour.
opaque data Leave = Leave File String;

/// A file that the reader has chosen. It is still on their machine.
opaque data Picked = Picked Int Info;

// By id: the name, the size, the type, 1 if it is public, and until it is whole, the leave's secret and its last moment.
private all : Table String (String, Int, String, Int, String, Int) = Table.new ();

// By id and position. Each but a file's last has `pieceSize` bytes.
private pieces : Table (String, Int) Bytes = Table.new ();

private pieceSize : Int = 262144;

/// Gives leave to upload a file of just this size and type. It uses `fail` if the rules do not allow that.
allow : Rules -> Info -> Leave @ server = \server: rules offered. let {
  wanted = #file_content_type offered.contentType;
  fits = \allowed. if String.endsWith "*" allowed then String.startsWith (String.dropRight 1 allowed) wanted else allowed == wanted;
  secret = Random.id ()
} if offered.size < 0 then fail "a size cannot be negative"
    else if offered.size > rules.maxSize then fail "the file may have at most \(rules.maxSize) bytes"
    else if not (List.isEmpty rules.contentTypes or List.any (\allowed. fits (String.toLower allowed)) rules.contentTypes)
      then fail "the file's type must be \(String.join " or " rules.contentTypes)"
      else let { made = make offered rules.isPublic secret } Leave made "_polyrpc/files/\(idOf made)?leave=\(secret)" end
end;

private make : Info -> Bool -> String -> File @ server = \server: { name, size, contentType } isPublic secret. let {
  id = Random.id ();
  lastMoment = if secret == "" then 0 else Time.now () + 3600000
} (Table.put all id (#file_name name, size, #file_content_type contentType, if isPublic then 1 else 0, secret, lastMoment);
    File (ref (Held id)))
end;

/// Where to PUT the content, from the app's root, for a client that is not the app's page.
uploadUrl : Leave -> String = \(Leave _ address). address;

/// The file that an upload will fill.
ofLeave : Leave -> File = \(Leave file _). file;

/// Makes a file on the server. It takes whether the file is public, its name, its type and its content.
fromBytes : Bool -> String -> String -> Bytes -> File @ server = \server: isPublic name contentType content.
  let { file = make { name, size = Bytes.size content, contentType } isPublic "" } (store (idOf file) content; file) end;

private store : String -> Bytes -> Unit @ server = \server: id content. List.each
  (\index. Table.put pieces (id, index) (Bytes.slice (index * pieceSize) ((index + 1) * pieceSize) content))
  (List.range 0 ((Bytes.size content - 1) / pieceSize));

// The server's own code reads both tables, so a program that does anything with a file must have both.
private idOf : File -> String @ server = \server: (File held). case (!held, all, pieces) { (Held id, _, _) => id };

private rowOf : File -> (String, Int, String, Int, String, Int) @ server
  = \server: file. case Table.get all (idOf file) { Some row => row; None => fail "the file is gone" };

/// The file's name, size and type. The name and the type are the uploader's word.
info : File -> Info @ server = \server: file. case rowOf file { (name, size, contentType, _, _, _) => { name, size, contentType } };

/// Whether all the content has arrived. Until then the file cannot be read, and its address gives a 404.
isWhole : File -> Bool @ server = \server: file. case rowOf file { (_, _, _, _, secret, _) => secret == "" };

/// The bytes from the first position up to the second, which is left out.
read : Int -> Int -> File -> Bytes @ server = \server: from to file. let {
  first = Int.max 0 from / pieceSize;
  last = (Int.max 1 to - 1) / pieceSize
} if isWhole file
    then Bytes.slice (Int.max 0 from - first * pieceSize) (Int.max 0 (to - first * pieceSize)) (between (idOf file) first last)
    else fail "the file has not been uploaded"
end;

private between : String -> Int -> Int -> Bytes @ server = \server: id first last.
  Bytes.concat (List.map (\(_, piece). piece) (Table.range pieces (Some (id, first)) (Some (id, last + 1)) (last + 1 - first)));

/// A public file's address, from the app's root. With "?download" after it, a browser saves the file.
url : File -> String @ server = \server: file. case rowOf file {
  (name, _, _, 1, _, _) => "_polyrpc/files/\(idOf file)/\(Url.encode name)";
  _ => fail "a private file has no address: answer a route with `File.response`"
};

/// The file, as the answer of a route that has checked who is asking.
response : File -> Web.Response @ server = \server: file. Web._ofFile (idOf file);

/// Like `response`, and a browser saves it under this name.
download : String -> File -> Web.Response @ server
  = \server: name file. Web.withHeader "content-disposition" (#file_attachment name) (response file);

/// For an `input` of the type "file": sends the files that the reader has chosen.
onPick : {l}. forall msg. (List Picked -l-> msg) -client-> Attr msg
  = \toMessage. Listener "change" (\client: _. Some (toMessage (picked "target")));

/// For any element: sends the files that the reader drops on it.
onDrop : {l}. forall msg. (List Picked -l-> msg) -client-> List (Attr msg) = \toMessage.
  [ Listener "dragover" (\client: _. (Event.preventDefault (); None))
  , Listener "drop" (\client: _. (Event.preventDefault (); Some (toMessage (picked "dataTransfer")))) ];

private picked : String -> List Picked = \client: holder.
  List.map (\(number, name, size, contentType). Picked number { name, size, contentType }) (#upload_pick holder);

/// What to tell the server, for `allow`.
offer : Picked -> Info = \(Picked _ known). known;

/// Sends the content, and waits until the server has all of it. It is an error if that fails, or is cancelled.
upload : Picked -> Leave -> File = \client: (Picked number _) (Leave file address). (_send (number, file, address); file);

_send : (Int, File, String) -> Unit = \client: (number, _, address). #upload_send number address;

/// Ends the file's upload, or keeps it from beginning.
cancel : forall msg. Picked -> Cmd msg = \client: (Picked number _). Cmd.effect (\client: _. #upload_cancel number);

/// Sends the number of bytes that have gone, now and then during the file's upload.
progress : {l}. forall msg. Picked -client-> (Int -l-> msg) -client-> Sub msg
  = \(Picked number _) toMessage. Sub.on "polyrpc-upload-\(number)" (\client: _. Some (toMessage (Event.int "loaded")));

// For `Test`.
_fill : File -> Bytes -> Unit = \server: file content. case rowOf file {
  (name, size, contentType, isPublic, _, _) =>
    (store (idOf file) content; Table.put all (idOf file) (name, size, contentType, isPublic, "", 0))
};

_content : String -> Bytes = \server: id. between id 0 1000000;
