// Views of the `albums` schema.

export const albumView = (photos = {}, more = {}) => ({
  model: 'Album',
  ...more,
  form: { fields: ['title', 'photos'], children: { photos: { order: 'position', ...photos } }, ...more.form },
})

export const photoView = (more = {}) => ({
  model: 'Photo',
  ...more,
  fields: { file: { widget: 'image' }, ...more.fields },
  form: { exclude: ['position', 'shopId', 'deletedAt'] },
})

/** An album with a photo for each letter, in that order. */
export function addAlbum(prisma, captions, more = {}) {
  const photos = [...captions].map((caption, i) => ({ caption, position: 10 * (i + 1), ...more }))
  return prisma.album.create({ data: { title: 'Trip', photos: { create: photos } } })
}

export async function captionsOf(prisma) {
  const photos = await prisma.photo.findMany({ orderBy: { position: 'asc' } })
  return photos.map(({ caption }) => caption ?? '-').join('')
}
