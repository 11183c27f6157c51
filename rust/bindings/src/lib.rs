//! `bosai._core`: one submodule per topic. These files only convert; the mathematics is in `bosai-core`.

use pyo3::prelude::*;

mod files;
mod fire;
mod forecast;
mod inspections;
mod life;
mod maintenance;
mod plant;
mod runtime;
mod stock;
mod toml;

type Register = fn(&Bound<'_, PyModule>) -> PyResult<()>;

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    let py = module.py();
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(runtime::thread_count, module)?)?;
    let topics: [(&str, Register); 7] = [
        ("files", files::register),
        ("inspections", inspections::register),
        ("forecast", forecast::register),
        ("life", life::register),
        ("fire", fire::register),
        ("plant", plant::register),
        ("maintenance", maintenance::register),
    ];
    for (name, register) in topics {
        let full_name = format!("bosai._core.{name}");
        let topic = PyModule::new(py, &full_name)?;
        register(&topic)?;
        module.add(name, &topic)?;
        py.import("sys")?.getattr("modules")?.set_item(full_name, topic)?;
    }
    Ok(())
}
