//! Packages from paths, and from git repositories on this machine.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use crate::support::{Finished, assert_holds, checkout, finish, polyrpc_with_input};

const COUNTER: &str = r"import Step;
count : Ref {server} Int = ref 0;
private hidden : Int = 1;
main : Unit = count := 50;
next : Unit -> Int = \server: _. (count := !count + Step.size * hidden; !count)";

const APP: &str = r"import HitCounter;
count : Ref {server} Int = ref 100;
main : (Int, Int) = (HitCounter.next (), !count)";

/// A folder with `app/`, the repository `counter/` at its tag `v1`, and a cache of its own.
struct World(tempfile::TempDir);

impl World {
    fn new() -> World {
        let world = World(tempfile::Builder::new().prefix("my café ").tempdir().unwrap());
        world.write("app/main.rl", APP);
        world.write("app/Step.rl", "size : String = \"the app's own\"");
        world.write("app/polyrpc.toml", "# Mine.\n[dev]\nport = 9000\n");
        world.write("counter/polyrpc.toml", "[package]\nname = \"hit-counter\"\n");
        world.write("counter/main.rl", COUNTER);
        world.release("v1", 1);
        world
    }

    fn path(&self, file: &str) -> PathBuf {
        self.0.path().join(file)
    }

    fn write(&self, file: &str, text: &str) {
        fs::create_dir_all(self.path(file).parent().unwrap()).unwrap();
        fs::write(self.path(file), text).unwrap();
    }

    fn read(&self, file: &str) -> String {
        fs::read_to_string(self.path(file)).unwrap()
    }

    fn git(&self, arguments: &[&str]) -> String {
        let mut git = Command::new("git");
        git.args(["-c", "user.name=test", "-c", "user.email=test@example.com"]).args(arguments);
        git.env("GIT_CONFIG_GLOBAL", "/dev/null").env_remove("GIT_DIR");
        let finished = finish(git.current_dir(self.path("counter")), "");
        assert_eq!(finished.status, 0, "{}", finished.err);
        finished.out.trim().to_owned()
    }

    fn release(&self, tag: &str, step: u32) {
        self.write("counter/Step.rl", &format!("size : Int = {step}"));
        self.git(&["init", "--quiet"]);
        self.git(&["add", "."]);
        self.git(&["commit", "--quiet", "--message", tag]);
        self.git(&["tag", "--force", "--annotate", "--message", tag, tag]);
    }

    fn run(&self, arguments: &[&str]) -> Finished {
        let mut command = Command::new(env!("CARGO_BIN_EXE_polyrpc"));
        command.args(arguments).env("POLYRPC_CACHE", self.path("cache"));
        finish(command.current_dir(self.path("app")), "")
    }

    #[track_caller]
    fn succeed(&self, arguments: &[&str]) -> String {
        let finished = self.run(arguments);
        assert_eq!(finished.status, 0, "{}", finished.err);
        finished.out
    }

    #[track_caller]
    fn refuse(&self, arguments: &[&str], words: &str) {
        let finished = self.run(arguments);
        assert_ne!(finished.status, 0, "{}", finished.out);
        assert_holds(&finished.err, &[words]);
    }
}

#[test]
fn a_package_has_its_own_modules_names_and_state() {
    let world = World::new();
    world.refuse(&["check"], "there is no module called `HitCounter`");
    assert_holds(&world.succeed(&["add", "../counter"]), &["keep state: HitCounter.count"]);
    assert_eq!(
        world.read("app/polyrpc.toml"),
        "# Mine.\n[dev]\nport = 9000\n\n[dependencies]\nhit-counter = { path = \"../counter\" }\n"
    );
    assert_eq!(world.succeed(&["run"]), "(1, 100)\n");
    assert_holds(&world.succeed(&["surface"]), &["writes: HitCounter.count"]);
    world.write("app/main.rl", "import HitCounter.Step; main : Int = Step.size");
    assert_eq!(world.succeed(&["run"]), "1\n");
    world.write("app/main.rl", "import HitCounter; main : Int = HitCounter.hidden");
    world.refuse(&["check"], "private");
}

#[test]
fn the_lock_outlasts_a_moved_tag_and_a_lost_repository() {
    let world = World::new();
    world.succeed(&["add", "../counter", "--tag", "v1"]);
    let lock = world.read("app/polyrpc.lock");
    assert_holds(&lock, &[&world.git(&["rev-parse", "HEAD"]), "hash = "]);
    world.release("v1", 2);
    fs::remove_dir_all(world.path("cache")).unwrap();
    assert_eq!(world.succeed(&["run"]), "(1, 100)\n");
    assert_eq!(world.read("app/polyrpc.lock"), lock);

    world.succeed(&["add", "../counter", "--tag", "v1"]);
    fs::remove_dir_all(world.path("counter")).unwrap();
    assert_eq!(world.succeed(&["run"]), "(2, 100)\n");
}

#[test]
fn files_that_differ_from_the_lock_are_refused() {
    let world = World::new();
    world.succeed(&["add", "../counter", "--tag", "v1"]);
    let commit = world.git(&["rev-parse", "HEAD"]);
    world.write(&format!("cache/packages/{commit}/Step.rl"), "size : Int = 9");
    world.refuse(&["run"], "are not those that polyrpc.lock records");
    world.succeed(&["add", "../counter", "--tag", "v1"]);
    assert_eq!(world.succeed(&["run"]), "(1, 100)\n");
}

#[test]
fn an_add_that_fails_changes_nothing() {
    let world = World::new();
    let manifest = world.read("app/polyrpc.toml");
    world.refuse(&["add", "../counter", "--tag", "v9"], "cannot fetch");
    world.refuse(&["add", "../counter", "--tag", "--upload-pack=x"], "");
    world.refuse(&["add", "../counter", "--tag", "v1", "--folder", ".."], "outside its repository");
    world.refuse(&["add", "../nowhere"], "give a tag");
    world.refuse(&["add", "."], "there is no package");
    world.write("counter/Unused.rl", "broken : Int = ()");
    world.refuse(&["add", "../counter"], "Unused.rl:1:");
    assert_eq!(world.read("app/polyrpc.toml"), manifest);
    assert!(!world.path("app/polyrpc.lock").exists());
}

#[test]
fn a_package_brings_its_own_and_the_project_settles_a_disagreement() {
    let world = World::new();
    world.release("v2", 2);
    for (name, tag) in [("left", "v1"), ("right", "v2")] {
        let dependency = format!("hit-counter = {{ git = \"../counter\", tag = \"{tag}\" }}");
        let manifest = format!("[package]\nname = \"{name}\"\n[dependencies]\n{dependency}\n");
        world.write(&format!("{name}/polyrpc.toml"), &manifest);
        world.write(
            &format!("{name}/main.rl"),
            r#"import HitCounter; key : Unit -> Bool = \server: _. Secret.get "K" == None;
               next : Unit -> Int = \_. HitCounter.next ()"#,
        );
    }
    assert_holds(&world.succeed(&["add", "../left"]), &["read secrets", "`hit-counter` can"]);
    world.refuse(&["check"], "there is no module called `HitCounter`");
    world.refuse(&["add", "../right"], "hit-counter");
    world.succeed(&["add", "../counter", "--tag", "v2"]);
    world.succeed(&["add", "../right"]);
    world.write(
        "app/main.rl",
        "import Left; import Right; main : Int = Left.next () + Right.next ()",
    );
    assert_eq!(world.succeed(&["run"]), "6\n");
}

#[test]
fn markdown_is_parsed_by_the_crate_that_the_lock_names() {
    let folder = tempfile::tempdir().unwrap();
    let run = |arguments: &[&str]| polyrpc_with_input(folder.path(), arguments, "");
    let source = r#"import Markdown;
        main : Unit = List.each (\text. print (text ++ "\n"))
          [ show (Markdown.toHtml [Unit] (Markdown.parse "*a* [b](javascript:c) <i>\n\n3. `d`"))
          , Markdown.toText (Markdown.parse (String.repeat 50000 "> " ++ "deep"))]"#;
    fs::write(folder.path().join("main.rl"), source).unwrap();
    let added = run(&["add", checkout("packages/markdown").to_str().unwrap()]);
    assert_holds(&added.out, &["run Rust, which can do anything: parse", "pulldown-cmark"]);
    let older = "[[crate]]\nname = \"pulldown-cmark\"\nversion = \"0.13.0\"\n";
    fs::write(folder.path().join("polyrpc.lock"), older).unwrap();

    let finished = run(&["run", "--stage", "native"]);
    let html = r#"[Element "p" [] [Element "em" [] [Txt "a"], Txt " ", Element "a" [] [Txt "b"], Txt " ", Txt "<i>"], Element "ol" [Attribute "start" "3"] [Element "li" [] [Element "code" [] [Txt "d"]]]]"#;
    assert_eq!(finished.out.trim_end(), format!("{html}\ndeep"), "{}", finished.err);
    let lock = fs::read_to_string(folder.path().join("polyrpc.lock")).unwrap();
    assert_holds(&lock, &[older, "name = \"unicase\"", "checksum = "]);
    assert!(!lock.contains("://"), "{lock}");
}
