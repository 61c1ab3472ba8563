// A route that does what bench/service does by hand, a job, and uploads.

notes : Table Int String = Table.new ();
finished : Ref {server} Int = ref 0;
files : Table Int File = Table.new ();

number : Web.Request -> Int = \server: request. Option.withDefault 0 (String.toInt (Web.parameter "number" request));

read : Web.Route = Web.route "GET" "notes/:number" (\request.
  case Table.get notes (number request) { Some note => Web.json note; None => Web.empty 404 });
write : Web.Route = Web.route "PUT" "notes/:number" (\request. (Table.put notes (number request) (Web.readJson request); Web.json True));

finish : Job Int = Job.new (\mark. finished := mark);
fill : Web.Route = Web.route "POST" "later/:number" (\request.
  (List.each (\mark. Job.after (86400000 + Random.int 0 86400000) finish mark) (List.range 1 (number request)); Web.json True));
queue : Web.Route = Web.route "POST" "now/:number" (\request. (Job.start finish (number request); Web.json True));
latest : Web.Route = Web.route "GET" "finished" (\_. Web.json (!finished));

allow : Web.Route = Web.route "POST" "files/:number" (\request. let {
  leave = File.allow { maxSize = number request, contentTypes = [], isPublic = True } { name = "a", size = number request, contentType = "" }
} (Table.put files 0 (File.ofLeave leave); Web.text (File.uploadUrl leave)) end);
