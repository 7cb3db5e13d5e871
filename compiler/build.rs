fn main() {
    lalrpop::process_src().expect("the grammars under src/ are valid");
}
