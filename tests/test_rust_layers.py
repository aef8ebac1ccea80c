import subprocess
import sys

import pytest

import rust_layers


def write(folder, name, code):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(code)


@pytest.mark.parametrize(
    ("name", "code", "complaint"),
    [
        ("graph/mod.rs", "use crate::coloring::Answer;", "graph may not use crate::coloring"),
        ("lists.rs", "\nuse super::graph::Graph;", "lists.rs:2: lists may not use crate::graph"),
        ("coloring/a.rs", "fn f() { crate::scheduling::solve::f(); }", "scheduling::solve::f"),
        ("scheduling/model/a.rs", "use super::super::search::Front;", "search::Front"),
        ("scheduling/bound/mod.rs", "use crate::{lists, scheduling::{model::A, solve}};", "solve"),
        ("scheduling/dispatch/mod.rs", "use super::published::sg;", "published::sg"),
        ("scheduling/published/mod.rs", "use super::dispatch::Rules;", "dispatch::Rules"),
        ("scheduling/model/mod.rs", "use crate::scheduling::*;", "scheduling::*"),
        ("scheduling/model/mod.rs", "mod inner { use super::super::solve; }", "scheduling::solve"),
        ("graph/mod.rs", "#[cfg(test)]\nmod tests { }\nuse crate::coloring;", "mod.rs:3"),
        ("check/mod.rs", "use crate::{lists, scheduling::simulate};", "scheduling::simulate"),
        ("scheduling/solve.rs", "use crate::check::Flows;", "check::Flows"),
        ("scheduling/new/mod.rs", "", "new has no layer"),
        ("notes.txt", "", "has no Rust files"),
    ],
)
def test_a_use_against_the_order_is_reported(tmp_path, name, code, complaint):
    write(tmp_path, name, code)
    [found] = rust_layers.violations(tmp_path)
    assert complaint in found


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("scheduling/fixed/mod.rs", "use super::{published::sg, search,};"),
        ("scheduling/model/a.rs", "use super::Jobs; use crate::{coloring, lists::Lists};"),
        ("graph/mod.rs", '// crate::coloring\nconst A: &str = "crate::coloring }"; // }'),
        ("graph/mod.rs", "#[cfg(test)]\nmod tests { fn f() { '}'; } use crate::coloring; }"),
    ],
)
def test_lower_layers_comments_and_tests_are_allowed(tmp_path, name, code):
    write(tmp_path, name, code)
    assert list(rust_layers.violations(tmp_path)) == []


def test_a_test_module_may_have_its_own_file(tmp_path):
    write(tmp_path, "graph/mod.rs", "#[cfg(test)]\nmod tests;")
    write(tmp_path, "graph/tests.rs", "use crate::coloring;")
    assert list(rust_layers.violations(tmp_path)) == []


@pytest.mark.parametrize(
    ("code", "status"), [("use crate::lists;", 0), ("use crate::coloring;", 1)]
)
def test_the_exit_status_tells_of_a_violation(tmp_path, code, status):
    write(tmp_path, "graph/mod.rs", code)
    ran = subprocess.run([sys.executable, rust_layers.__file__, tmp_path], capture_output=True)
    assert ran.returncode == status
