// Package model saves, loads and applies fitted linear models.
//
// It links neither the solver nor the readers of data files, so a service that only
// scores rows stays small. A saved model is one JSON object with a version number,
// and every number in it reads back exactly.
package model
