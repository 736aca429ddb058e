// Package onehot holds the rule by which a table's columns become those of a matrix. The readers
// and package model both follow it, and neither may import the other.
package onehot

// Width returns how many columns of the matrix a table's column takes: one for each category,
// or one if it is numeric and so has none.
func Width(categories []string) int { return max(len(categories), 1) }
