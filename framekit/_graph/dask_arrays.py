"""A route applied to a Dask array, one chunk at a time and only when asked."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from framekit._base.arrays import FloatArray, common_shape
from framekit._base.errors import InputError, import_extra
from framekit._graph.pipeline import Pipeline, read_epoch
from framekit._time.instant import Time, as_time

_PARTS = np.dtype([("whole", "f8"), ("fraction", "f8")])


def transform_lazily(pipeline: Pipeline, data: Any, options: Mapping[str, Any]) -> Any:
    """A Dask array of the transformed points. The options and shapes are checked at once.

    `time` and `epoch` may have a value for each point. A Dask array of times is datetime64 in UTC.
    """
    da = import_extra("dask.array", "dask")
    if pipeline.shape:
        raise InputError("A frame with an array of parameters cannot take a Dask array.")
    if not data.ndim or np.isnan(data.shape[-1]):
        raise InputError("A Dask array of coordinates must have shape (..., 3) or (..., 2).")
    data = data.rechunk({data.ndim - 1: -1})

    fixed, varying = dict(options), {}
    for name in ("time", "epoch"):
        value = options.get(name)
        if value is None:
            continue
        if not isinstance(value, da.Array):
            value = fixed[name] = _concrete(name, value)
            if not value.shape:
                continue
            if isinstance(value, Time):
                value = np.rec.fromarrays([value._whole, value._fraction], _PARTS).view(np.ndarray)
        varying[name] = _aligned(da, name, value, data)
        del fixed[name]

    per_point = pipeline.per_point(options)
    vectors = {name for name, axes in per_point.items() if axes}
    for name in per_point:
        value = fixed.pop(name)
        parts = [value[..., k] for k in range(value.shape[-1])] if name in vectors else [value]
        aligned = da.concatenate([_aligned(da, name, part, data) for part in parts], axis=-1)
        varying[name] = aligned.rechunk({data.ndim - 1: -1})
    for index in range(len(pipeline.edges)):  # each edge checks its own options
        pipeline.explain(index, options if per_point else fixed)
    work = functools.partial(_chunk, pipeline, fixed, {name: name in vectors for name in varying})
    empty = [np.empty((0, array.shape[-1]), dtype=array.dtype) for array in varying.values()]
    width = work(np.empty((0, data.shape[-1]), dtype=data.dtype), *empty).shape[-1]
    return da.map_blocks(
        work,
        data,
        *varying.values(),
        chunks=(*data.chunks[:-1], (width,)),
        meta=np.empty((0,) * data.ndim),
    )


def _concrete(name: str, value: Any) -> Any:
    if name == "time":
        return as_time(value)
    return np.asarray(read_epoch(value))


def _aligned(da: Any, name: str, value: Any, data: Any) -> Any:
    """`value` in the chunks of `data`, with a last axis of one."""
    shape, chunks = data.shape[:-1], data.chunks[:-1]
    if not isinstance(value, da.Array):
        value = da.from_array(value, chunks=chunks if value.shape == shape else "auto")
    if np.isnan(shape).any() or np.isnan(value.shape).any():
        raise InputError(f"To match {name}= to the points, call compute_chunk_sizes() on both.")
    if common_shape(points=shape, **{name: value.shape}) != shape:
        raise InputError(f"{name}= has shape {value.shape}, more than the points' {shape}.")
    return da.broadcast_to(value, shape).rechunk(chunks)[..., None]


def _chunk(
    pipeline: Pipeline,
    fixed: Mapping[str, Any],
    is_vector: Mapping[str, bool],
    points: Any,
    *arrays: Any,
) -> FloatArray:
    options = dict(fixed)
    for name, array in zip(is_vector, arrays, strict=True):
        value = array if is_vector[name] else array[..., 0]
        if value.dtype == _PARTS:
            value = Time.from_gps(0)._with(value["whole"], value["fraction"])
        options[name] = value
    result: FloatArray = pipeline.run_prepared(np.asanyarray(points), options)
    return result
