// Package project holds the tests of the repository as a whole: its layers, its exported API,
// and the Go snippets and links in its docs.
package project
