/** Loads an optional package. The name is a variable, so that neither bundlers nor the compiler ask for it. */
export async function loadPeer<T>(name: string, purpose: string): Promise<T> {
  try {
    const loaded = await import(name);
    return loaded.default ?? loaded;
  } catch (cause) {
    if (!/MODULE_NOT_FOUND/.test(String((cause as { code?: string }).code))) throw cause;
    throw new Error(`${purpose} needs the package ${name}. Install it with: npm install ${name}`, { cause });
  }
}
